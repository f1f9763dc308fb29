import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { sql } from 'kysely';
import { createPool } from '../../platform/database/database.js';
import type { KeyContext } from '../../platform/keys/dependant.js';
import { secretIdOf } from '../../platform/keys/keyring.js';
import { markInUse } from '../../platform/keys/secrets-in-use.js';
import { factsOf } from './audit-facts.js';
import { ChainKey } from './chain-key.js';
import { ChainWriter } from './chain-writer.js';

/** One that the gateways have, so that the record verifies. Only `forget` can leave the database with none. */
async function secretFor({ db, general }: KeyContext): Promise<string> {
  const inUse = await db.selectFrom('secrets').select('id').where('retired_at', 'is', null).execute();
  const known = [general.secret, ...(general.secretAlternates ?? [])].find((secret) =>
    inUse.some(({ id }) => id === secretIdOf(secret)),
  );
  if (!known) await markInUse(db, secretIdOf(general.secret));
  return known ?? general.secret;
}

/** Records what a `chartgate keys` command has done, under no tenant. Its actor is the login to PostgreSQL. */
export async function recordCommand(
  context: KeyContext,
  databaseUrl: string,
  command: string,
  facts: Record<string, string | number | boolean>,
): Promise<void> {
  const key = new ChainKey(await secretFor(context));
  const { rows } = await sql<{ login: string }>`select session_user as login`.execute(context.db);
  const username = rows[0]?.login ?? '';
  const details = Object.entries(facts).map(([name, value]) => [name, String(value)] as const);
  const records = factsOf(
    {
      principal: { id: 'operator', username, clientId: 'chartgate', roles: [], tenants: [], patientIds: [] },
      origin: { requestId: randomUUID(), address: '', route: `chartgate keys ${command}` },
    },
    {
      category: 'admin',
      action: 'U',
      interaction: `keys-${command}`,
      outcome: 'allowed',
      rule: 'DatabaseAccess',
      details: { ...Object.fromEntries(details), host: hostname() },
    },
  );
  const pool = createPool(databaseUrl, 1);
  try {
    await new ChainWriter(pool, key).append(records);
  } finally {
    await pool.end();
  }
}
