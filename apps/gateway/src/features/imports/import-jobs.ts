import { randomBytes } from 'node:crypto';
import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { sql, type Transaction } from 'kysely';
import type { AuditEntry } from '../../core/audit/audit-entry.js';
import { AuditTrail } from '../../core/audit/audit-trail.js';
import type { Caller } from '../../core/caller/caller.js';
import { Database } from '../../platform/database/database.js';
import type { Tables } from '../../platform/database/tables.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { JobQueue } from '../../platform/jobs/job-queue.js';
import { LOG, type Log } from '../../platform/observability/log.js';
import type { ImportRow } from './import.tables.js';

export const IMPORT_QUEUE = 'import';

const MAX_LISTED = 200;
const ABANDONED_UPLOAD_MS = 86_400_000;
const WORKING_TABLES = ['import_names', 'import_targets', 'import_links'] as const;

export const importEntry = (id: string, action: AuditEntry['action'], interaction: string) =>
  ({ category: 'admin', action, interaction, rule: 'CanManageUsers', resources: [`Import/${id}`] }) as const;

/** The life of an import as its tenant's administrators see it. */
@Injectable()
export class ImportJobs implements OnApplicationBootstrap, OnModuleDestroy {
  private timer?: NodeJS.Timeout;

  constructor(
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    private readonly queue: JobQueue,
    private readonly audit: AuditTrail,
  ) {}

  create(caller: Caller, source: string, dryRun: boolean): Promise<ImportRow> {
    const { principal, origin } = caller;
    const id = `import-${randomBytes(16).toString('hex')}`;
    const values = {
      id,
      tenant: principal.tenant,
      source,
      dry_run: dryRun,
      created_by: principal.username,
      principal: JSON.stringify(principal),
      origin: JSON.stringify(origin),
    };
    return this.audit.change(
      caller,
      { ...importEntry(id, 'C', 'import-create'), details: { source, dryRun: String(dryRun) } },
      () => this.db.insertInto('import_jobs').values(values).returningAll().executeTakeFirstOrThrow(),
    );
  }

  list({ principal }: Caller): Promise<ImportRow[]> {
    return this.db
      .selectFrom('import_jobs')
      .selectAll()
      .where('tenant', '=', principal.tenant)
      .orderBy('created_at', 'desc')
      .limit(MAX_LISTED)
      .execute();
  }

  async find({ principal }: Caller, id: string): Promise<ImportRow> {
    const job = await this.db
      .selectFrom('import_jobs')
      .selectAll()
      .where((where) => where.and({ id, tenant: principal.tenant }))
      .executeTakeFirst();
    if (!job) throw ApiError.notYours('There is no such import.');
    return job;
  }

  /** Once all has been sent; or, after a failure, to go on from where it stopped. */
  start(caller: Caller, job: ImportRow): Promise<ImportRow> {
    return this.audit.change(caller, importEntry(job.id, 'U', 'import-start'), () =>
      this.enqueue(
        caller,
        job,
        ['receiving', 'failed'],
        'Only an import that is receiving records, or has failed, can be started.',
      ),
    );
  }

  rollBack(caller: Caller, job: ImportRow): Promise<ImportRow> {
    return this.audit.change(caller, importEntry(job.id, 'D', 'import-roll-back'), () => {
      if (job.dry_run) throw new ApiError(409, 'A dry run changed nothing, so there is nothing to roll back.');
      // What an earlier rollback had to keep may be free by now.
      return this.enqueue(
        caller,
        job,
        ['completed', 'failed', 'rolled-back'],
        'Only an import that has ended can be rolled back.',
        async (within) => {
          await within
            .updateTable('import_records')
            .set({ undo: null, undo_cause: null })
            .where((where) => where.and({ import_id: job.id, undo: 'kept' }))
            .execute();
          return 'roll-back';
        },
      );
    });
  }

  /** @param prepare Runs with the job's row held, and gives the phase to go on from. */
  enqueue(
    { principal, origin }: Caller,
    { id }: ImportRow,
    from: ImportRow['status'][],
    refusal: string,
    prepare?: (within: Transaction<Tables>) => Promise<ImportRow['phase']>,
  ): Promise<ImportRow> {
    return this.db.transaction().execute(async (within) => {
      const job = await within
        .selectFrom('import_jobs')
        .select(['status', 'phase'])
        .where('id', '=', id)
        .forUpdate()
        .executeTakeFirst();
      if (!job || !from.includes(job.status)) throw new ApiError(409, refusal);
      const phase = (await prepare?.(within)) ?? job.phase;
      await this.queue.send(IMPORT_QUEUE, id, { within });
      const fresh = {
        status: 'pending',
        phase,
        run_id: null,
        error: null,
        finished_at: null,
        principal: JSON.stringify(principal),
        origin: JSON.stringify(origin),
      } as const;
      return within.updateTable('import_jobs').set(fresh).where('id', '=', id).returningAll().executeTakeFirstOrThrow();
    });
  }

  /** Only one that has written nothing: any other is needed for its rollback. */
  async discard(caller: Caller, job: ImportRow): Promise<void> {
    await this.audit.change(caller, importEntry(job.id, 'D', 'import-discard'), async () => {
      if (!(await this.remove(job.id)))
        throw new ApiError(409, 'Only an import that has not been started, or a finished dry run, can be discarded.');
    });
  }

  /** Patient data stays in the gateway only while a review waits on it, and with `all`, not even then. */
  async eraseContents(id: string, all: boolean): Promise<void> {
    const spent = this.db
      .updateTable('import_records')
      .set({ body: null })
      .where('import_id', '=', id)
      .where('body', 'is not', null);
    await spent.$if(!all, (query) => query.where('outcome', '!=', 'review')).execute();
    if (
      await this.db
        .selectFrom('import_records')
        .select('seq')
        .where('import_id', '=', id)
        .where('body', 'is not', null)
        .limit(1)
        .executeTakeFirst()
    )
      return;
    for (const table of WORKING_TABLES) await this.db.deleteFrom(table).where('import_id', '=', id).execute();
  }

  onApplicationBootstrap(): void {
    const sweep = () =>
      void this.removeAbandoned().catch((error: unknown) =>
        this.log.warn({ error }, 'Removing abandoned imports failed'),
      );
    this.timer = setInterval(sweep, ABANDONED_UPLOAD_MS / 24).unref();
  }

  onModuleDestroy(): void {
    clearInterval(this.timer);
  }

  private async removeAbandoned(): Promise<void> {
    const stale = this.db
      .selectFrom('import_jobs')
      .select('id')
      .where('status', '=', 'receiving')
      .where('created_at', '<', new Date(Date.now() - ABANDONED_UPLOAD_MS));
    for (const { id } of await stale.execute()) await this.remove(id);
  }

  private remove(id: string): Promise<boolean> {
    return this.db.transaction().execute(async (within) => {
      const idle = sql<boolean>`(status = 'receiving' or (dry_run and status in ('completed', 'failed')))`;
      if (
        (await within.deleteFrom('import_jobs').where('id', '=', id).where(idle).executeTakeFirst()).numDeletedRows ===
        0n
      )
        return false;
      for (const table of [...WORKING_TABLES, 'import_records', 'import_notes'] as const)
        await within.deleteFrom(table).where('import_id', '=', id).execute();
      return true;
    });
  }
}
