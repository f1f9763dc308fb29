import { sql, type Kysely } from 'kysely';
import { InputError } from '#files';
import type { Tables } from '../database/schema.js';
import { IMPORT_RECORDS } from '../imports/staging/record-codec.js';
import { SIGNING_KEYS } from '../smart/store/id-token-keys.js';
import { auditChains } from './audit-chains.js';
import { UNREADABLE, type Dependant, type KeyContext } from './dependant.js';
import { exportParts } from './export-parts.js';
import { LEASE_SECONDS, STORED_KEYS } from './key-store.js';
import { Keyring, sealerOf } from './keyring.js';
import { sealedColumn } from './sealed-column.js';
import { requireSecrets, requireStartedWith, withSecretsLocked } from './secrets-in-use.js';

/** Everything stored that needs the gateway's secret. */
const DEPENDANTS = {
  auditChains,
  exportFiles: exportParts,
  importRecords: sealedColumn({
    table: 'import_records',
    column: 'body',
    key: ['import_id', 'seq'],
    purpose: IMPORT_RECORDS,
  }),
  signingKeys: sealedColumn({ table: 'smart_signing_keys', column: 'sealed_jwk', key: ['kid'], purpose: SIGNING_KEYS }),
  storedKeys: sealedColumn({ table: 'stored_keys', column: 'sealed', key: ['name'], purpose: STORED_KEYS }),
} satisfies Record<string, Dependant>;

export type Counts = Record<keyof typeof DEPENDANTS, number>;
const KINDS = Object.keys(DEPENDANTS) as (keyof Counts)[];

export interface SecretStatus {
  readonly id: string;
  /** `missing`: the database needs it, and the settings lack it. `lost`: it was given up, with `keys forget`. */
  readonly role: 'current' | 'alternate' | 'missing' | 'lost';
  /** Running gateways that seal with it. */
  readonly gateways: number;
  readonly lastUsedAt: Date | null;
  readonly sealed: Counts;
  /** Gateways start and lose nothing without it. */
  readonly removable: boolean;
}

export interface KeyStatus {
  /** Only the current secret is needed. */
  readonly settled: boolean;
  readonly secrets: SecretStatus[];
  readonly unreadableFiles: number;
}

const isIdle = ({ gateways, sealed }: Pick<SecretStatus, 'gateways' | 'sealed'>) =>
  gateways === 0 && Object.values(sealed).every((count) => count === 0);

const leasesIn = (db: Kysely<Tables>) =>
  db
    .selectFrom('secret_leases')
    .select('secret_id')
    .where(sql<boolean>`expires_at > now()`)
    .execute();

export async function keyStatus(context: KeyContext): Promise<KeyStatus> {
  const { keys, currentId } = new Keyring(context.general, STORED_KEYS);
  // First, so that all that a gateway wrote before it stopped is counted.
  const leases = await leasesIn(context.db);
  const known = await context.db.selectFrom('secrets').selectAll().orderBy('id').execute();
  const counts = new Map<keyof Counts, Map<string, number>>();
  for (const kind of KINDS) counts.set(kind, await DEPENDANTS[kind].count(context));

  const ids = new Set([
    ...keys.keys(),
    ...known.filter(({ retired_at }) => !retired_at).map(({ id }) => id),
    ...[...counts.values()].flatMap((byId) => [...byId.keys()]).filter((id) => id !== UNREADABLE),
  ]);
  const secrets = [...ids].map((id): SecretStatus => {
    const row = known.find((one) => one.id === id);
    const role = id === currentId ? 'current' : keys.has(id) ? 'alternate' : row?.retired_at ? 'lost' : 'missing';
    const gateways = leases.filter(({ secret_id }) => secret_id === id).length;
    const sealed = Object.fromEntries(KINDS.map((kind) => [kind, counts.get(kind)?.get(id) ?? 0])) as Counts;
    const removable = role === 'alternate' && row?.retired_at !== null && isIdle({ gateways, sealed });
    return { id, role, gateways, lastUsedAt: row?.last_used_at ?? null, sealed, removable };
  });
  const unreadableFiles = counts.get('exportFiles')?.get(UNREADABLE) ?? 0;
  const settled = secrets.every(({ role, removable }) => removable || role === 'current' || role === 'lost');
  return { settled: settled && unreadableFiles === 0, secrets, unreadableFiles };
}

async function refuseWhileLeased(db: Kysely<Tables>, matters: (id: string) => boolean, advice: string) {
  const ids = new Set((await leasesIn(db)).map(({ secret_id }) => secret_id).filter(matters));
  if (ids.size === 0) return;
  throw new InputError(
    `A running gateway seals with the secret ${[...ids].join(', ')}. ${advice} One that was killed counts for ${LEASE_SECONDS} seconds.`,
  );
}

/** Moves what is stored to the current secret, and retires each other one that nothing then needs. It can be run again. */
export async function reseal(context: KeyContext): Promise<KeyStatus & { resealed: Counts }> {
  const keyring = new Keyring(context.general, STORED_KEYS);
  await withSecretsLocked(context.db, async (db) => {
    await requireSecrets(db, keyring);
    const advice = `Restart every gateway with this CHARTGATE_SECRET (id ${keyring.currentId}) first.`;
    await refuseWhileLeased(db, (id) => id !== keyring.currentId, advice);
    await requireStartedWith(db, keyring);
  });
  const resealed = {} as Counts;
  for (const kind of KINDS) resealed[kind] = await DEPENDANTS[kind].reseal(context);

  const { secrets, unreadableFiles } = await keyStatus(context);
  for (const { id, lastUsedAt, ...need } of secrets) {
    if (id === keyring.currentId || unreadableFiles > 0 || !isIdle(need)) continue;
    // Unless a gateway has taken it up since the count.
    await sql`update secrets set retired_at = now()
      where id = ${id} and retired_at is null and date_trunc('milliseconds', last_used_at) = ${lastUsedAt}`.execute(
      context.db,
    );
  }
  return { ...(await keyStatus(context)), resealed };
}

/** Lets gateways start without a secret that is lost. Only keys that can be made anew are removed. */
export function forget({ db, general }: KeyContext, id: string): Promise<void> {
  return withSecretsLocked(db, async (within) => {
    if (new Keyring(general, STORED_KEYS).keys.has(id))
      throw new InputError(`The secret ${id} is in the settings, so it is not lost. Use \`chartgate keys reseal\`.`);
    await refuseWhileLeased(within, (leased) => leased === id, 'So it is not lost: take it from that gateway.');
    const retired = await sql`update secrets set retired_at = now() where id = ${id} and retired_at is null`.execute(
      within,
    );
    if (!retired.numAffectedRows)
      throw new InputError('The database needs no secret with that id. `chartgate keys status` lists them.');
    for (const { name, sealed } of await within.selectFrom('stored_keys').selectAll().execute()) {
      if (sealerOf(sealed) === id) await within.deleteFrom('stored_keys').where('name', '=', name).execute();
    }
    for (const { kid, sealed_jwk } of await within.selectFrom('smart_signing_keys').selectAll().execute()) {
      if (!sealed_jwk || sealerOf(sealed_jwk) !== id) continue;
      await within
        .updateTable('smart_signing_keys')
        .set({ retired_at: new Date(), sealed_jwk: null })
        .where('kid', '=', kid)
        .execute();
    }
  });
}
