import { sql } from 'kysely';
import { dependencyOrder } from '#migration';
import { changeRecords, type ImportContext } from '../import-context.js';

const PAGE = 5000;

/** Numbers the records so that each is loaded after, or in a cycle together with, all that it refers to. */
export async function orderRecords(context: ImportContext): Promise<void> {
  const { db, job } = context;
  const { records } = await db
    .selectFrom('import_jobs')
    .select('records')
    .where('id', '=', job.id)
    .executeTakeFirstOrThrow();
  const [starts, targets]: [Int32Array, number[]] = [new Int32Array(records + 1), []];
  for (let first = 0; first < records; first += PAGE) {
    const { rows } = await sql<{ seq: number; needs: (number | null)[] }>`
      select seq, same_as || array(
        select t.seq from import_links l join import_targets t using (import_id, key) where l.import_id = r.import_id and l.seq = r.seq
      ) as needs
      from import_records r where import_id = ${job.id} and seq >= ${first} and seq < ${first + PAGE} order by seq`.execute(
      db,
    );
    for (const { seq, needs } of rows) {
      for (const needed of needs) if (needed !== null) targets.push(needed);
      starts[seq + 1] = targets.length;
    }
  }
  const order = dependencyOrder(starts, Int32Array.from(targets));
  for (let first = 0; first < records; first += PAGE) {
    await context.carryOn();
    await changeRecords(
      db,
      job.id,
      Array.from(order.subarray(first, first + PAGE), (load_order, index) => ({ seq: first + index, load_order })),
    );
  }
}
