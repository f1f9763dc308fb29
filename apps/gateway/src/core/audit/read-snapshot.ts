import { sql, type Kysely, type RawBuilder } from 'kysely';
import type { Tables } from '../../platform/database/tables.js';

/** Lets `work` see the trail as it was at one instant, while gateways go on writing to it and pruning it. */
export function readSnapshot<T>(db: Kysely<Tables>, work: (snapshot: Kysely<Tables>) => Promise<T>): Promise<T> {
  return db.transaction().setIsolationLevel('repeatable read').setAccessMode('read only').execute(work);
}

/** The rows of a query within a snapshot, a few at a time. */
export async function* streamRows<Row>(snapshot: Kysely<Tables>, query: RawBuilder<Row>): AsyncGenerator<Row> {
  await sql`declare streamed no scroll cursor for ${query}`.execute(snapshot);
  for (;;) {
    const { rows } = await sql<Row>`fetch 500 from streamed`.execute(snapshot);
    if (rows.length === 0) break;
    yield* rows;
  }
  await sql`close streamed`.execute(snapshot);
}
