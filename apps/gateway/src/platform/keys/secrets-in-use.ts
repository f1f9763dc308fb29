import { sql, type Kysely } from 'kysely';
import { InputError } from '#files';
import type { Tables } from '../database/tables.js';
import type { Keyring } from './keyring.js';

/** Gateways that start together take turns, with each other and with the retiring of a secret. */
export function withSecretsLocked<T>(db: Kysely<Tables>, work: (within: Kysely<Tables>) => Promise<T>): Promise<T> {
  return db.transaction().execute(async (within) => {
    await sql`select pg_advisory_xact_lock(hashtextextended('chartgate secrets', 0))`.execute(within);
    return work(within);
  });
}

/** Refuses to go on without a secret that stored data may need. */
export async function requireSecrets(db: Kysely<Tables>, { keys, currentId }: Keyring): Promise<void> {
  const needed = await db.selectFrom('secrets').select('id').where('retired_at', 'is', null).orderBy('id').execute();
  const lacking = needed.map(({ id }) => id).filter((id) => !keys.has(id));
  if (lacking.length === 0) return;
  throw new InputError(
    `The database in CHARTGATE_DATABASE_URL is sealed with a secret (id ${lacking.join(', ')}) that is neither ` +
      `CHARTGATE_SECRET (id ${currentId}) nor in CHARTGATE_SECRET_ALTERNATES. Nothing is lost. ` +
      'Set the right secret; `chartgate keys status` shows what needs it.',
  );
}

/** For a command that seals: a slip in its settings must not put data under a secret that no gateway has. */
export async function requireStartedWith(db: Kysely<Tables>, { currentId }: Keyring): Promise<void> {
  const inUse = db.selectFrom('secrets').select('id').where('id', '=', currentId).where('retired_at', 'is', null);
  if (!(await inUse.executeTakeFirst()))
    throw new InputError(`No gateway has started with this CHARTGATE_SECRET (id ${currentId}). Start one first.`);
}

export async function markInUse(db: Kysely<Tables>, id: string): Promise<void> {
  await sql`insert into secrets (id, last_used_at) values (${id}, now())
    on conflict (id) do update set last_used_at = now(), retired_at = null`.execute(db);
}
