import { randomUUID } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import type { Patient } from 'fhir/r4.js';
import type { Resource } from '#fhir';
import { differences, isAnotherPerson, PatientIndex, profileOf, type Profile } from '#migration';
import { changeRecords, type ImportContext, type RecordChange } from '../import-context.js';
import { NEW_PATIENT, type RecordRow } from '../import.tables.js';

/** A patient of the tenant, or with `seq`, one that this import is about to create. */
interface Known {
  readonly id: string;
  readonly seq?: number;
}

type Row = RecordRow & { mapped_id: string | null; owned: boolean | null; mapped_digest: string | null };

const PAGE = 500;
const profile = (resource: Resource) => profileOf(resource as unknown as Patient);

class Matcher {
  private readonly index: PatientIndex<Known>;
  private readonly existing = new Map<string, Profile>();

  constructor(private readonly context: ImportContext) {
    this.index = new PatientIndex(context.settings.imports);
  }

  async readTenant(): Promise<void> {
    const { source, settings } = this.context;
    for await (const patients of source.pages('Patient', [['_count', String(settings.fhir.maxPageSize)]])) {
      await this.context.carryOn();
      for (const patient of patients.filter(({ id = '' }) => !this.existing.has(id))) {
        const [id, own] = [patient.id ?? '', profile(patient)];
        this.existing.set(id, own);
        this.index.add({ id }, own);
      }
    }
  }

  decide(row: Row): Omit<RecordChange, 'seq'> {
    const own = profile(this.context.codec.unpack(row));
    const settled = row.decision === null || row.decision === NEW_PATIENT ? undefined : row.decision;
    const earlier =
      row.mapped_id !== null && (row.mapped_digest !== null || this.existing.has(row.mapped_id))
        ? row.mapped_id
        : undefined;
    const id = earlier ?? settled;
    if (id !== undefined) {
      const stored = this.existing.get(id);
      if (!stored) return { outcome: 'rejected', cause: `Its patient, Patient/${id}, has been deleted` };
      if (earlier && isAnotherPerson(own, stored))
        return {
          outcome: 'rejected',
          cause:
            "This source's id was another person's in an earlier import. If it is another system, give it its own source name",
        };
      return earlier && row.owned ? { action: 'write', target_id: id } : this.link(row, own, { id }, stored);
    }

    const result = row.decision === NEW_PATIENT ? ({ kind: 'new' } as const) : this.index.match(own);
    if (result.kind === 'match') return this.link(row, own, result.candidate.patient, result.candidate.profile);
    if (result.kind === 'review')
      return {
        outcome: 'review',
        cause: result.reason,
        candidates: result.candidates.map(({ patient, score }) => ({ patientId: patient.id, score })),
      };
    const target_id = row.mapped_id ?? randomUUID();
    this.index.add({ id: target_id, seq: row.seq }, own);
    return { action: 'write', target_id };
  }

  /** A match adds records to a chart, and never changes whose chart it is. */
  private link({ warnings }: Row, own: Profile, { id, seq }: Known, theirs: Profile): Omit<RecordChange, 'seq'> {
    const fields = differences(own, theirs);
    const warning = `It matched Patient/${id}, whose details were kept. They differ in: ${fields.join(', ')}`;
    return {
      action: 'link',
      target_id: id,
      same_as: seq,
      warnings: fields.length > 0 ? [...new Set([...warnings, warning])] : warnings,
    };
  }
}

/** Gives each patient a target, against the tenant and then against those before them in the import, or a review. */
export async function matchPatients(context: ImportContext): Promise<void> {
  const { db, job } = context;
  // What an interrupted run had decided is decided again, since only then is the index whole.
  await db
    .updateTable('import_records')
    .set({ action: null, target_id: null, same_as: null })
    .where((where) => where.and({ import_id: job.id, type: 'Patient' }))
    .where('outcome', 'is', null)
    .where('action', 'is not', null)
    .execute();

  let matcher: Matcher | undefined;
  for (let after = -1; ;) {
    const rows: Row[] = await db
      .selectFrom('import_records as r')
      .leftJoin('import_mappings as m', (join) =>
        join
          .on('m.tenant', '=', job.tenant)
          .on('m.source', '=', job.source)
          .onRef('m.source_id', '=', 'r.source_id')
          .onRef('m.type', '=', 'r.type'),
      )
      .selectAll('r')
      .select(['m.target_id as mapped_id', 'm.owned', 'm.digest as mapped_digest'])
      .where((where) => where.and({ 'r.import_id': job.id, 'r.type': 'Patient' }))
      .where((where) =>
        where.and([where('r.outcome', 'is', null), where('r.same_as', 'is', null), where('r.seq', '>', after)]),
      )
      .orderBy('r.seq')
      .limit(PAGE)
      .execute();
    if (rows.length === 0) return;
    if (!matcher) await (matcher = new Matcher(context)).readTenant();
    await context.carryOn();
    const changes: RecordChange[] = [];
    for (const row of rows) {
      changes.push({ seq: row.seq, ...matcher.decide(row) });
      // Where a source gives thousands one birth date, each is compared with all of them.
      await setImmediate();
    }
    await changeRecords(db, job.id, changes);
    after = rows.at(-1)?.seq ?? after;
  }
}
