import { sql } from 'kysely';
import type { Tables } from '../database/tables.js';
import type { Dependant } from './dependant.js';
import { ID_AT, Keyring, NONCE_AT } from './keyring.js';

const BATCH_ROWS = 500;
const BATCH_BYTES = 16 << 20;

interface Place {
  readonly table: keyof Tables;
  readonly column: string;
  /** The table's primary key. Joined by slashes, it is the name that a value is sealed under. */
  readonly key: readonly string[];
  readonly purpose: string;
}

/** A column of values that {@link Keyring} has sealed. */
export function sealedColumn({ table, column, key, purpose }: Place): Dependant {
  const [rowsOf, value, keys] = [sql.table(table), sql.ref(column), sql.join(key.map((name) => sql.ref(name)))];
  const sealer = sql`encode(substring(${value} from ${sql.lit(ID_AT + 1)} for ${sql.lit(NONCE_AT - ID_AT)}), 'escape')`;
  return {
    async count({ db }) {
      const { rows } = await sql<{ id: string; count: number }>`
        select ${sealer} as id, count(*)::int from ${rowsOf} where ${value} is not null group by 1`.execute(db);
      return new Map(rows.map(({ id, count }) => [id, count]));
    },

    async reseal({ db, general }) {
      const keyring = new Keyring(general, purpose);
      const older = [...keyring.keys.keys()].slice(1);
      let [moved, after]: [number, unknown[] | undefined] = [0, undefined];
      do {
        after = await db.transaction().execute(async (within) => {
          // A row that a job holds is left for the next run: waiting for it could deadlock the job.
          const { rows } = await sql<Record<string, unknown> & { value: Buffer }>`
            select * from (
              select *, sum(length(value)) over (order by ${keys}) - length(value) as bytes_before from (
                select ${keys}, ${value} as value from ${rowsOf}
                where ${sealer} = any(${older}) ${after ? sql`and (${keys}) > (${sql.join(after)})` : sql``}
                order by ${keys} limit ${BATCH_ROWS} for update skip locked) locked
            ) sized where bytes_before < ${BATCH_BYTES} order by ${keys}`.execute(within);
          const places = rows.map((row) => key.map((name) => row[name]));
          for (const [index, { value: sealed }] of rows.entries()) {
            const place = places[index] ?? [];
            let content;
            try {
              content = keyring.open(place.join('/'), sealed);
            } catch {
              // It stays in the count.
              continue;
            }
            await sql`update ${rowsOf} set ${value} = ${keyring.seal(place.join('/'), content)}
              where (${keys}) = (${sql.join(place)})`.execute(within);
            moved++;
          }
          return places.at(-1);
        });
      } while (after);
      return moved;
    },
  };
}
