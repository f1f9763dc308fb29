import { sql, type Expression, type SqlBool } from 'kysely';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { ImportContext } from '../import-context.js';
import type { RecordRow } from '../import.tables.js';

const BATCH_BYTES = 8 << 20;
const CAUSE_LENGTH = 500;

/** Records that meet a condition, a transaction's worth at a time, in load order or against it. Each inner list is one record, or one cycle. */
export async function* batchesOf(
  context: ImportContext,
  condition: Expression<SqlBool>,
  direction: 'asc' | 'desc',
): AsyncGenerator<RecordRow[][]> {
  const { db, job, settings } = context;
  const [onward, upTo] = direction === 'asc' ? (['>', '<='] as const) : (['<', '>='] as const);
  for (let after = direction === 'asc' ? -1 : 2 ** 31 - 1; ;) {
    await context.carryOn();
    const rest = db
      .selectFrom('import_records')
      .where('import_id', '=', job.id)
      .where(condition)
      .where('load_order', onward, after)
      .orderBy('load_order', direction);
    const sizes = await rest
      .select(['load_order', sql<number | null>`length(body)`.as('bytes')])
      .limit(settings.imports.batchSize)
      .execute();
    let total = 0;
    const last = sizes
      .filter(({ bytes }, index) => (total += bytes ?? 0) <= BATCH_BYTES || index === 0)
      .at(-1)?.load_order;
    if (last === undefined || last === null) return;
    yield [
      ...Map.groupBy(
        await rest.selectAll().where('load_order', upTo, last).execute(),
        ({ load_order }) => load_order,
      ).values(),
    ];
    after = last;
  }
}

/** If the server refuses a transaction over its content, halves are tried until the group at fault stands alone. */
export async function isolatingFaults<T>(
  groups: T[],
  attempt: (some: T[]) => Promise<void>,
  refuse: (group: T, cause: string) => Promise<void>,
): Promise<void> {
  try {
    await attempt(groups);
  } catch (error) {
    const { status, message } = ApiError.from(error);
    if (![400, 403, 404, 409, 410, 412, 413, 422].includes(status)) throw error;
    if (groups.length === 1)
      return refuse(groups[0] as T, message.replace(/^Bundle\.entry\[\d+]: |\.$/g, '').slice(0, CAUSE_LENGTH));
    const middle = Math.ceil(groups.length / 2);
    for (const half of [groups.slice(0, middle), groups.slice(middle)]) await isolatingFaults(half, attempt, refuse);
  }
}
