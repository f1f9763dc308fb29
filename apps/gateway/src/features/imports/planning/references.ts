import { sql } from 'kysely';
import { classOf, isResourceType, parseRelativeUrl, referenceTo, type Resource } from '#fhir';
import { searchParamsOf } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { ImportContext } from '../import-context.js';
import { identifierIn, tailOf } from '../staging/record-codec.js';
import { storable } from '../staging/stager.js';

type Resolution = { seq: number } | { target: string } | { cause: string };

const STUB_TAG = {
  system: 'urn:chartgate:import',
  code: 'stub',
  display: 'Made for a reference to a record that the source did not hold',
};
const STUB_TYPES = ['Practitioner', 'Organization', 'Location'];
const PAGE = 500;
/** Enough to find two real resources among the stubs. */
const MATCHES_READ = 10;

const isStub = ({ meta }: Resource) =>
  meta?.tag?.some(({ system, code }) => system === STUB_TAG.system && code === STUB_TAG.code);

/** By the first of its names that any record of the import has. A record that is loaded goes before its rejected twin. */
async function resolveWithinImport({ db, job }: ImportContext): Promise<void> {
  await sql`
    with named as (
      select t.key, wanted.rank, count(distinct (r.type, r.source_id)) as records,
        (array_agg(r.seq order by r.outcome is not distinct from 'rejected', r.same_as is not null, r.seq))[1] as seq
      from import_targets t cross join unnest(t.names) with ordinality as wanted(name, rank)
      join import_names n on n.import_id = t.import_id and n.name = wanted.name
      join import_records r on r.import_id = n.import_id and r.seq = n.seq
      where t.import_id = ${job.id} and t.seq is null and t.target is null and t.cause is null
      group by t.key, wanted.rank
    ), best as (select distinct on (key) * from named order by key, rank)
    update import_targets t set seq = case when records = 1 then best.seq end,
      cause = case when records > 1 then 'matches several records of the import' end
    from best where t.import_id = ${job.id} and t.key = best.key`.execute(db);
}

/** An id means a record of the same source. It is never taken for the id of some resource that the tenant happens to have. */
async function fromEarlierImport({ db, job }: ImportContext, reference: string): Promise<Resolution> {
  const { type, id = /^urn:uuid:(.+)$/.exec(reference)?.[1] ?? '' } = tailOf(reference) ?? {};
  const [mapping, other] = await db
    .selectFrom('import_mappings')
    .select(['type', 'target_id'])
    .where((where) => where.and({ tenant: job.tenant, source: job.source, source_id: id, ...(type && { type }) }))
    .where('digest', 'is not', null)
    .execute();
  return mapping && !other
    ? { target: `${mapping.type}/${mapping.target_id}` }
    : { cause: 'is neither in this import nor in an earlier one from this source' };
}

async function addStub(
  { db, job, stager, codec }: ImportContext,
  key: string,
  reference: string,
): Promise<Resolution | undefined> {
  const { type, ...identifier } = identifierIn(reference) ?? {};
  if (!type || !STUB_TYPES.includes(type)) return undefined;
  return db.transaction().execute(async (within) => {
    const { records } = await within
      .updateTable('import_jobs')
      .set({ records: sql`records + 1` })
      .where('id', '=', job.id)
      .returning('records')
      .executeTakeFirstOrThrow();
    const id = `stub.${Buffer.from(codec.digest(reference)).toString('hex')}`;
    const resource = JSON.parse(
      JSON.stringify({ resourceType: type, id, meta: { tag: [STUB_TAG] }, identifier: [identifier] }),
    ) as unknown;
    await stager.insert(within, job.id, records - 1, [{ file: 'stub', line: 0, resource }], true);
    await within
      .updateTable('import_targets')
      .set({ seq: records - 1 })
      .where((where) => where.and({ import_id: job.id, key }))
      .execute();
    return { seq: records - 1 };
  });
}

async function fromTenant(context: ImportContext, key: string, reference: string, type: string): Promise<Resolution> {
  const { query } = parseRelativeUrl(reference);
  if (!query.some(([name, value]) => value !== '' && (name === '_id' || !name.startsWith('_'))))
    return { cause: 'has no search criteria' };
  try {
    const resources = (await context.fhir.searchFirst(
      type as 'Basic',
      searchParamsOf(query),
      MATCHES_READ,
    )) as unknown as Resource[];
    const real = resources.filter((resource) => !isStub(resource));
    const [match, other] = real.length > 0 ? real : resources;
    if (match)
      return other ? { cause: `matches several ${type} resources of the tenant` } : { target: referenceTo(match) };
  } catch (error) {
    const { status, message } = ApiError.from(error);
    if (status !== 400 && status !== 403) throw error;
    return { cause: storable(`is not a search that can be run: ${message}`) };
  }
  return (await addStub(context, key, reference)) ?? { cause: `matches no ${type}` };
}

/** Finds what each distinct reference means: a record of this import, a resource of an earlier one, or of the tenant. */
export async function resolveReferences(context: ImportContext): Promise<void> {
  const { db, job } = context;
  await resolveWithinImport(context);
  const unresolved = db
    .selectFrom('import_targets')
    .select(['key', 'reference'])
    .where('import_id', '=', job.id)
    .where((where) => where.and([where('seq', 'is', null), where('target', 'is', null), where('cause', 'is', null)]));
  for (
    let rows, after = '';
    (rows = await unresolved.where('key', '>', after).orderBy('key').limit(PAGE).execute()).length > 0;
    after = rows.at(-1)?.key ?? ''
  ) {
    await context.carryOn();
    for (const { key, reference } of rows) {
      const type = /^([A-Za-z]+)\?/.exec(reference)?.[1] ?? '';
      const searched = isResourceType(type) && classOf(type).kind !== 'refused';
      const resolution = await (searched
        ? fromTenant(context, key, reference, type)
        : fromEarlierImport(context, reference));
      await db
        .updateTable('import_targets')
        .set(resolution)
        .where((where) => where.and({ import_id: job.id, key }))
        .execute();
    }
  }
}
