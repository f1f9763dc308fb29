import { sql, type Kysely } from 'kysely';
import { valuesAt } from '#fhir';
import { early } from '../../../core/fhir-client/index.js';
import { releaseSpent } from '../../../platform/async/flat-memory.js';
import type { Tables } from '../../../platform/database/tables.js';
import { changeRecords, type ImportContext, type RecordChange } from '../import-context.js';
import type { RecordRow } from '../import.tables.js';
import { storable } from '../staging/stager.js';
import { batchesOf, isolatingFaults } from './batches.js';
import { prepare, type Prepared } from './prepare.js';

/** Sends entries as one transaction, and gives the version that each came to. */
export async function transact(
  context: ImportContext,
  entry: unknown[],
  freshIds?: string[],
): Promise<(string | undefined)[]> {
  if (entry.length === 0) return [];
  const { resource } = await context.execute({
    method: 'POST',
    path: [],
    freshIds,
    body: { resourceType: 'Bundle', type: 'transaction', entry },
  });
  return valuesAt(resource, 'entry').map((reply) => /"(.*)"/.exec(String(valuesAt(reply, 'response.etag')[0]))?.[1]);
}

/** With `known` false it only reserves the targets, and leaves what is there. */
async function saveMappings(
  db: Kysely<Tables>,
  { job }: ImportContext,
  records: (Prepared & { version?: string })[],
  known: boolean,
): Promise<void> {
  const rows = records.map(({ row, targetId, digest, version }) => ({
    type: row.type,
    source_id: row.source_id,
    target_id: targetId,
    owned: row.action === 'write',
    digest: known ? digest : null,
    version,
  }));
  const update = sql`update set target_id = excluded.target_id, import_id = excluded.import_id, owned = excluded.owned, digest = excluded.digest, version = excluded.version
    where excluded.owned or import_mappings.digest is null`;
  await sql`insert into import_mappings (tenant, source, import_id, type, source_id, target_id, owned, digest, version)
    select ${job.tenant}, ${job.source}, ${job.id}, * from json_to_recordset(${JSON.stringify(rows)})
      as t(type text, source_id text, target_id text, owned boolean, digest text, version text)
    on conflict (tenant, source, source_id, type) do ${known ? update : sql`nothing`}`.execute(db);
}

/** An update is pinned to the version now stored, which is the one that a rollback restores. */
async function intend(
  context: ImportContext,
  { row, outcome, targetId, mapping }: Prepared,
): Promise<RecordChange & { ifMatch?: string }> {
  if (outcome !== 'updated' || !mapping?.digest) return { seq: row.seq, sent: true };
  const { version = '' } = await context.execute({ method: 'GET', path: [row.type, targetId ?? ''] });
  const overwrites = !row.previous && version !== mapping.version;
  return {
    seq: row.seq,
    sent: true,
    ifMatch: `W/"${version}"`,
    previous: row.previous ?? { version, digest: mapping.digest, importId: mapping.import_id },
    warnings: overwrites
      ? [...row.warnings, `It replaces version ${version} of its target, which had been edited since the last import`]
      : undefined,
  };
}

/**
 * Each target's id is chosen and stored before it is written with PUT. So a batch that is sent again after a crash, by this
 * import or a later one, makes nothing twice.
 */
async function loadBatch(context: ImportContext, groups: RecordRow[][]): Promise<void> {
  const { db, job } = context;
  const prepared = await prepare(context, groups);
  const writes = job.dry_run ? [] : prepared.filter(({ outcome }) => outcome === 'created' || outcome === 'updated');
  const intents: Awaited<ReturnType<typeof intend>>[] = [];
  for (const write of writes) intents.push(await intend(context, write));
  await changeRecords(db, job.id, intents);
  await saveMappings(db, context, writes, false);

  const entries = writes.map(({ row, resource, targetId }, index) => ({
    resource,
    request: {
      method: 'PUT',
      url: `${row.type}/${targetId ?? ''}`,
      ...(intents[index]?.ifMatch && { ifMatch: intents[index].ifMatch }),
    },
  }));
  const fresh = writes.filter(({ mapping }) => !mapping).map(({ row, targetId }) => `${row.type}/${targetId ?? ''}`);
  const versions = await transact(context, entries, fresh);
  const written = writes.map((write, index) => ({ ...write, version: versions[index] }));
  const matched = job.dry_run
    ? []
    : prepared.filter(({ row, outcome }) => row.action === 'link' && outcome === 'unchanged');

  await db.transaction().execute(async (within) => {
    const versionOf = new Map(written.map(({ row, version }) => [row.seq, version]));
    await changeRecords(
      within,
      job.id,
      prepared.map(({ row: { seq }, outcome, cause, targetId }) => ({
        seq,
        outcome,
        cause,
        target_id: targetId,
        version: versionOf.get(seq),
      })),
    );
    await saveMappings(within, context, [...written, ...matched], true);
  });
  releaseSpent(prepared.reduce((sum, { row }) => sum + (row.body?.length ?? 0), 0));
}

async function needsAny({ db, job }: ImportContext, seqs: number[], others: number[]): Promise<boolean> {
  const { rows } = await sql`
    select from import_links l join import_targets t using (import_id, key)
      where import_id = ${job.id} and l.seq = any(${seqs}) and t.seq = any(${others})
    union all select from import_records where import_id = ${job.id} and seq = any(${seqs}) and same_as = any(${others})
    limit 1`.execute(db);
  return rows.length > 0;
}

/** A dry run takes the same steps, and sends nothing. */
export async function load(context: ImportContext): Promise<void> {
  const { db, job } = context;
  const reject = (group: RecordRow[], cause: string) =>
    changeRecords(
      db,
      job.id,
      group.map(({ seq }) => ({ seq, outcome: 'rejected', cause: storable(cause), sent: false })),
    );
  let underWay = { seqs: [] as number[], done: Promise.resolve() };
  try {
    for await (const groups of batchesOf(context, sql`outcome is null`, 'asc')) {
      const seqs = groups.flat().map(({ seq }) => seq);
      // The server works on one batch while the gateway prepares and checks the next, unless that one needs it.
      const before = underWay;
      if (await needsAny(context, seqs, before.seqs)) await before.done;
      underWay = { seqs, done: early(isolatingFaults(groups, (some) => loadBatch(context, some), reject)) };
      await before.done;
    }
    await underWay.done;
  } finally {
    await underWay.done.catch(() => undefined);
  }
}
