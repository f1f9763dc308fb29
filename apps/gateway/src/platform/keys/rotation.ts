import { sql, type Kysely } from 'kysely';
import { InputError } from '#files';
import type { Tables } from '../database/tables.js';
import { UNREADABLE, type Dependant, type KeyContext } from './dependant.js';
import { LEASE_SECONDS, STORED_KEYS } from './key-store.js';
import { Keyring } from './keyring.js';
import { requireSecrets, requireStartedWith, withSecretsLocked } from './secrets-in-use.js';

/** Everything stored that needs the gateway's secret, by kind. */
export type Dependants<Kind extends string> = Readonly<Record<Kind, Dependant>>;

const entriesOf = <Kind extends string>(dependants: Dependants<Kind>) =>
  Object.entries(dependants) as [Kind, Dependant][];

export interface SecretStatus<Kind extends string = string> {
  readonly id: string;
  /** `missing`: the database needs it, and the settings lack it. `lost`: it was given up, with `keys forget`. */
  readonly role: 'current' | 'alternate' | 'missing' | 'lost';
  /** Running gateways that seal with it. */
  readonly gateways: number;
  readonly lastUsedAt: Date | null;
  readonly sealed: Record<Kind, number>;
  /** Gateways start and lose nothing without it. */
  readonly removable: boolean;
}

export interface KeyStatus<Kind extends string = string> {
  /** Only the current secret is needed. */
  readonly settled: boolean;
  readonly secrets: SecretStatus<Kind>[];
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

export async function keyStatus<Kind extends string>(
  context: KeyContext,
  dependants: Dependants<Kind>,
): Promise<KeyStatus<Kind>> {
  const { keys, currentId } = new Keyring(context.general, STORED_KEYS);
  // First, so that all that a gateway wrote before it stopped is counted.
  const leases = await leasesIn(context.db);
  const known = await context.db.selectFrom('secrets').selectAll().orderBy('id').execute();
  const counts = new Map<Kind, Map<string, number>>();
  for (const [kind, dependant] of entriesOf(dependants)) counts.set(kind, await dependant.count(context));

  const ids = new Set([
    ...keys.keys(),
    ...known.filter(({ retired_at }) => !retired_at).map(({ id }) => id),
    ...[...counts.values()].flatMap((byId) => [...byId.keys()]).filter((id) => id !== UNREADABLE),
  ]);
  const secrets = [...ids].map((id): SecretStatus<Kind> => {
    const row = known.find((one) => one.id === id);
    const role = id === currentId ? 'current' : keys.has(id) ? 'alternate' : row?.retired_at ? 'lost' : 'missing';
    const gateways = leases.filter(({ secret_id }) => secret_id === id).length;
    const sealed = Object.fromEntries([...counts].map(([kind, byId]) => [kind, byId.get(id) ?? 0])) as Record<
      Kind,
      number
    >;
    const removable = role === 'alternate' && row?.retired_at !== null && isIdle({ gateways, sealed });
    return { id, role, gateways, lastUsedAt: row?.last_used_at ?? null, sealed, removable };
  });
  const unreadableFiles = [...counts.values()].reduce((sum, byId) => sum + (byId.get(UNREADABLE) ?? 0), 0);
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
export async function reseal<Kind extends string>(
  context: KeyContext,
  dependants: Dependants<Kind>,
): Promise<KeyStatus<Kind> & { resealed: Record<Kind, number> }> {
  const keyring = new Keyring(context.general, STORED_KEYS);
  await withSecretsLocked(context.db, async (db) => {
    await requireSecrets(db, keyring);
    const advice = `Restart every gateway with this CHARTGATE_SECRET (id ${keyring.currentId}) first.`;
    await refuseWhileLeased(db, (id) => id !== keyring.currentId, advice);
    await requireStartedWith(db, keyring);
  });
  const resealed = {} as Record<Kind, number>;
  for (const [kind, dependant] of entriesOf(dependants)) resealed[kind] = await dependant.reseal(context);

  const { secrets, unreadableFiles } = await keyStatus(context, dependants);
  for (const { id, lastUsedAt, ...need } of secrets) {
    if (id === keyring.currentId || unreadableFiles > 0 || !isIdle(need)) continue;
    // Unless a gateway has taken it up since the count.
    await sql`update secrets set retired_at = now()
      where id = ${id} and retired_at is null and date_trunc('milliseconds', last_used_at) = ${lastUsedAt}`.execute(
      context.db,
    );
  }
  return { ...(await keyStatus(context, dependants)), resealed };
}

/** Lets gateways start without a secret that is lost. Only keys that can be made anew are removed. */
export function forget({ db, general }: KeyContext, dependants: Dependants<string>, id: string): Promise<void> {
  return withSecretsLocked(db, async (within) => {
    if (new Keyring(general, STORED_KEYS).keys.has(id))
      throw new InputError(`The secret ${id} is in the settings, so it is not lost. Use \`chartgate keys reseal\`.`);
    await refuseWhileLeased(within, (leased) => leased === id, 'So it is not lost: take it from that gateway.');
    const retired = await sql`update secrets set retired_at = now() where id = ${id} and retired_at is null`.execute(
      within,
    );
    if (!retired.numAffectedRows)
      throw new InputError('The database needs no secret with that id. `chartgate keys status` lists them.');
    for (const dependant of Object.values(dependants)) await dependant.forget?.(within, id);
  });
}
