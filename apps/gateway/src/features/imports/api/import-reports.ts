import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import type { Caller } from '../../../core/caller/caller.js';
import { Database } from '../../../platform/database/database.js';
import { BYTE_ORDER_MARK, csvLine } from '../../../platform/text/csv.js';
import { offsetOf, pageOf, type Page, type PageQuery } from '../../../platform/validation/page.js';
import { importEntry } from '../import-jobs.js';
import { OUTCOMES, type ImportRow } from '../import.tables.js';
import type { ImportCounts, ImportIssue, ImportReport } from './import.dtos.js';

interface Tally {
  readonly type: string;
  readonly outcome: string | null;
  readonly undo: string | null;
  readonly stub: boolean;
  readonly sent: boolean;
  readonly matched: boolean;
  readonly asks: boolean;
  readonly warned: boolean;
  readonly count: number;
}

const ROWS_A_FETCH = 5000;

const total = (tallies: Tally[], test: (tally: Tally) => unknown = () => true) =>
  tallies.reduce((sum, tally) => sum + (test(tally) ? tally.count : 0), 0);

const countsOf = (tallies: Tally[]) =>
  ({
    read: total(tallies),
    ...Object.fromEntries(OUTCOMES.map((outcome) => [outcome, total(tallies, (tally) => tally.outcome === outcome)])),
  }) as ImportCounts;

const issuesOf = (id: string) => sql`(
  select 0 as rank, seq, 'kept' as kind, file, line, type, source_id, undo_cause as cause from import_records where import_id = ${id} and undo = 'kept'
  union all select case outcome when 'rejected' then 1 else 2 end, seq, outcome, file, line, type, source_id, cause
    from import_records where import_id = ${id} and outcome in ('rejected', 'review')
  union all select 3, seq, 'warning', file, line, type, source_id, unnest(warnings) from import_records where import_id = ${id}
  union all select 4, 0, 'not-converted', file, line, null, null, note from import_notes where import_id = ${id}
) as issues`;

@Injectable()
export class ImportReports {
  constructor(
    private readonly db: Database,
    private readonly audit: AuditTrail,
  ) {}

  async report(job: ImportRow): Promise<ImportReport> {
    const [{ rows: all }, notes] = await Promise.all([
      sql<Tally>`select type, outcome, undo, stub, sent, action = 'link' as matched, outcome = 'review' and same_as is null and candidates is not null as asks,
          cardinality(warnings) > 0 as warned, count(*)::int as count
        from import_records where import_id = ${job.id} group by 1, 2, 3, 4, 5, 6, 7, 8 order by 1`.execute(this.db),
      this.db
        .selectFrom('import_notes')
        .select(sql<number>`count(*)::int`.as('count'))
        .where('import_id', '=', job.id)
        .executeTakeFirstOrThrow(),
    ]);
    const own = all.filter(({ stub }) => !stub);
    const undoing = job.phase === 'roll-back';
    const undone = (undo: string) => total(own, (tally) => tally.undo === undo);
    const [done, due] = undoing
      ? [total(all, ({ undo }) => undo), total(all, ({ sent }) => sent)]
      : [total(all, ({ outcome }) => outcome), total(all)];
    return {
      id: job.id,
      ...countsOf(own),
      source: job.source,
      dryRun: job.dry_run,
      status: job.status,
      phase: job.phase,
      progress: ['completed', 'rolled-back'].includes(job.status)
        ? 100
        : Math.min(99, Math.floor((100 * done) / Math.max(due, 1))),
      error: job.error,
      createdAt: job.created_at.toISOString(),
      createdBy: job.created_by,
      finishedAt: job.finished_at?.toISOString() ?? null,
      byType: [...Map.groupBy(own, ({ type }) => type)].map(([resourceType, tallies]) => ({
        resourceType,
        ...countsOf(tallies),
      })),
      matched: total(own, ({ matched, outcome }) => matched && outcome === 'unchanged'),
      reviews: total(own, ({ asks }) => asks),
      stubs: total(all, ({ stub, outcome }) => stub && outcome === 'created'),
      warnings: total(own, ({ warned }) => warned),
      notes: notes.count,
      verified: job.verified,
      rollback: undoing ? { deleted: undone('deleted'), restored: undone('restored'), kept: undone('kept') } : null,
    };
  }

  async issues(caller: Caller, { id }: ImportRow, query: PageQuery): Promise<Page<ImportIssue>> {
    await this.recordReading(caller, id);
    const [rows, counted] = await Promise.all([
      this.fetch(id, offsetOf(query), query.pageSize),
      sql<{ count: number }>`select count(*)::int from ${issuesOf(id)}`.execute(this.db),
    ]);
    return pageOf(rows, counted.rows[0]?.count ?? 0, query);
  }

  async issuesFile(caller: Caller, { id }: ImportRow): Promise<AsyncIterable<string>> {
    await this.recordReading(caller, id);
    return this.lines(id);
  }

  private async *lines(id: string): AsyncGenerator<string> {
    yield BYTE_ORDER_MARK + csvLine(['file', 'line', 'kind', 'resource_type', 'source_id', 'cause']);
    for (let rows, offset = 0; (rows = await this.fetch(id, offset, ROWS_A_FETCH)).length > 0; offset += rows.length) {
      yield rows
        .map(({ file, line, kind, resourceType, sourceId, cause }) =>
          csvLine([file, line, kind, resourceType, sourceId, cause]),
        )
        .join('');
    }
  }

  private async fetch(id: string, offset: number, limit: number): Promise<ImportIssue[]> {
    const query = sql<ImportIssue>`select kind, file, line, type as "resourceType", source_id as "sourceId", cause
      from ${issuesOf(id)} order by rank, seq, file, line, cause offset ${offset} limit ${limit}`;
    return (await query.execute(this.db)).rows;
  }

  private recordReading(caller: Caller, id: string): Promise<void> {
    return this.audit.record(caller, {
      ...importEntry(id, 'R', 'import-issues'),
      category: 'data',
      outcome: 'allowed',
    });
  }
}
