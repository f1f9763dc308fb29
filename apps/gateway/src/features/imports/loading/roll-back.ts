import { sql } from 'kysely';
import { referencesIn, referenceTo, type Resource } from '#fhir';
import { changeRecords, type ImportContext, type RecordChange } from '../import-context.js';
import type { RecordRow } from '../import.tables.js';
import { storable } from '../staging/stager.js';
import { batchesOf, isolatingFaults } from './batches.js';
import { transact } from './load.js';
import { findAll, searchesFor } from './reconcile.js';

const keyOf = ({ type, target_id }: RecordRow) => `${type}/${target_id ?? ''}`;

/** The targets as they are now, and who refers to each. */
async function survey(context: ImportContext, rows: RecordRow[]) {
  const [current, referrers] = [new Map<string, Resource>(), new Map<string, Set<string>>()];
  const targets = new Set(rows.map(keyOf));
  for (const { type, query } of searchesFor(rows)) {
    for (const resource of await findAll(context, type, [...query, ['_revinclude', '*']])) {
      const key = referenceTo(resource);
      if (targets.has(key)) current.set(key, resource);
      for (const to of referencesIn(resource))
        referrers.set(to.key, (referrers.get(to.key) ?? new Set<string>()).add(key));
    }
  }
  return { current, referrers };
}

/**
 * An import that was cut short may have made a write whose version it never learnt. The first version under its own id
 * can only be that; a later version of an older resource could as well be someone's edit.
 */
const versionWritten = ({ version, previous }: RecordRow) => version ?? (previous ? 'unknown' : '1');

async function forgetMappings(
  { db, job }: ImportContext,
  done: RecordRow[],
  versions: Map<number, string | undefined>,
): Promise<void> {
  const deleted = done.filter(({ previous }) => !previous).map(({ target_id }) => target_id);
  await sql`delete from import_mappings where tenant = ${job.tenant} and target_id = any(${deleted})`.execute(db);
  for (const { seq, type, source_id, target_id, previous } of done) {
    if (!previous) continue;
    const version = versions.get(seq) ?? previous.version;
    await sql`update import_mappings set digest = ${previous.digest}, import_id = ${previous.importId}, version = ${version}
      where tenant = ${job.tenant} and source = ${job.source} and source_id = ${source_id} and type = ${type}`.execute(
      db,
    );
    // The content is again what the earlier import wrote, so that one can still be rolled back.
    await sql`update import_records set version = ${version} where sent and target_id = ${target_id} and import_id = ${previous.importId} and version = ${previous.version}`.execute(
      db,
    );
  }
}

async function undoBatch(context: ImportContext, groups: RecordRow[][]): Promise<void> {
  const { current, referrers } = await survey(context, groups.flat());
  const versionNow = (row: RecordRow) => current.get(keyOf(row))?.meta?.versionId;
  const untouched = (row: RecordRow) =>
    row.previous ? versionNow(row) === row.previous.version : !current.has(keyOf(row));
  const [undone, kept, leaving]: [RecordRow[], RecordChange[], Set<string>] = [[], [], new Set()];

  // Those that refer come before those referred to, so by each one's turn it is known which of its referrers go.
  for (const group of groups) {
    const together = new Set(group.map(keyOf));
    const causeOf = (row: RecordRow) => {
      if (untouched(row)) return undefined;
      if (versionNow(row) !== versionWritten(row))
        return `${keyOf(row)} has been ${current.has(keyOf(row)) ? 'edited' : 'deleted'} since`;
      const holder = row.previous
        ? undefined
        : [...(referrers.get(keyOf(row)) ?? [])].find((key) => !leaving.has(key) && !together.has(key));
      return holder && `${keyOf(row)} is referred to by ${holder}`;
    };
    const cause = group.map(causeOf).find(Boolean);
    if (cause) kept.push(...group.map(({ seq }) => ({ seq, undo: 'kept' as const, undo_cause: cause })));
    else {
      undone.push(...group);
      for (const key of together) leaving.add(key);
    }
  }

  const changing = undone.filter((row) => !untouched(row));
  const entries = [];
  for (const row of changing) {
    const request = { url: keyOf(row), ifMatch: `W/"${versionNow(row) ?? ''}"` };
    const old =
      row.previous &&
      (await context.execute({ method: 'GET', path: [...keyOf(row).split('/'), '_history', row.previous.version] }));
    entries.push(
      old
        ? { resource: old.resource, request: { ...request, method: 'PUT' } }
        : { request: { ...request, method: 'DELETE' } },
    );
  }
  const versions = await transact(context, entries);
  await forgetMappings(context, undone, new Map(changing.map(({ seq }, index) => [seq, versions[index]])));
  await changeRecords(context.db, context.job.id, [
    ...kept,
    ...undone.map(({ seq, previous }): RecordChange => ({ seq, undo: previous ? 'restored' : 'deleted' })),
  ]);
}

/** Deletes what the import created and restores what it changed, last first. What has been edited or is needed stays. */
export async function rollBack(context: ImportContext): Promise<void> {
  const { db, job } = context;
  const keep = (group: RecordRow[], cause: string) =>
    changeRecords(
      db,
      job.id,
      group.map(({ seq }) => ({ seq, undo: 'kept', undo_cause: storable(cause) })),
    );
  for await (const groups of batchesOf(context, sql`sent and undo is null`, 'desc'))
    await isolatingFaults(groups, (some) => undoBatch(context, some), keep);
  await db
    .deleteFrom('import_mappings')
    .where((where) => where.and({ tenant: job.tenant, source: job.source, import_id: job.id, owned: false }))
    .execute();
}
