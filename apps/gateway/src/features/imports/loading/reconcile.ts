import { sql } from 'kysely';
import type { Query, Resource } from '#fhir';
import { changeRecords, type ImportContext } from '../import-context.js';
import type { RecordRow } from '../import.tables.js';

const PAGE = 2000;
const IDS_A_SEARCH = 500;

type Targeted = Pick<RecordRow, 'type' | 'target_id'>;

/** Searches for the targets of some records: one type at a time, a few hundred ids each. */
export function searchesFor<T extends Targeted>(rows: T[]): { type: string; rows: T[]; query: Query }[] {
  return [...Map.groupBy(rows, ({ type }) => type)].flatMap(([type, all]) =>
    Array.from({ length: Math.ceil(all.length / IDS_A_SEARCH) }, (_, index) => {
      const some = all.slice(index * IDS_A_SEARCH, (index + 1) * IDS_A_SEARCH);
      return {
        type,
        rows: some,
        query: [['_id', [...new Set(some.map(({ target_id }) => target_id))].join(',')]] as Query,
      };
    }),
  );
}

export async function findAll({ source, settings }: ImportContext, type: string, query: Query): Promise<Resource[]> {
  return (
    await Array.fromAsync(
      source.pages(type, [...query, ['_count', String(Math.min(IDS_A_SEARCH, settings.fhir.maxPageSize))]]),
    )
  ).flat();
}

/** Asks the server for every record that is counted as there, and counts one that is not as rejected. Gives how many are. */
export async function reconcile(context: ImportContext): Promise<number> {
  const { db, job, source } = context;
  const counted = db
    .selectFrom('import_records')
    .select(['seq', 'type', 'target_id', 'stub'])
    .where('import_id', '=', job.id)
    .where(sql<boolean>`outcome in ('created', 'updated', 'unchanged')`);
  let verified = 0;
  for (
    let page, after = -1;
    (page = await counted.where('seq', '>', after).orderBy('seq').limit(PAGE).execute()).length > 0;
    after = page.at(-1)?.seq ?? after
  ) {
    await context.carryOn();
    for (const { type, rows, query } of searchesFor(page)) {
      const complete = (await source.count(type, query)) === new Set(rows.map(({ target_id }) => target_id)).size;
      const present = complete
        ? undefined
        : new Set((await findAll(context, type, [...query, ['_elements', 'id']])).map(({ id }) => id));
      const missing = rows.filter(({ target_id }) => present?.has(target_id ?? '') === false);
      await changeRecords(
        db,
        job.id,
        missing.map(({ seq, target_id }) => ({
          seq,
          outcome: 'rejected',
          cause: `${type}/${target_id ?? ''} is no longer on the server, and was not made again`,
        })),
      );
      verified += rows.filter((row) => !row.stub && !missing.includes(row)).length;
    }
  }
  return verified;
}
