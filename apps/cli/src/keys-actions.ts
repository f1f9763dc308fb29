import { InputError } from '#files';
import { recordCommand } from '#gateway/core/audit/record-command.js';
import { causeOf } from '#gateway/doctor/finding.js';
import { SMART_CHANGE } from '#gateway/features/smart/store/changes.js';
import { rotateSigningKey, SIGNING_KEYS } from '#gateway/features/smart/store/id-token-keys.js';
import { revokeAll } from '#gateway/features/smart/store/revoke-all.js';
import { announce } from '#gateway/platform/database/broadcast.js';
import type { KeyContext } from '#gateway/platform/keys/dependant.js';
import { STORED_KEYS } from '#gateway/platform/keys/key-store.js';
import { Keyring } from '#gateway/platform/keys/keyring.js';
import { forget, keyStatus, reseal, type KeyStatus, type SecretStatus } from '#gateway/platform/keys/rotation.js';
import { requireSecrets, requireStartedWith } from '#gateway/platform/keys/secrets-in-use.js';
import { loadSettingGroup } from '#gateway/platform/settings/read-settings.js';
import { sealedData, type SealedKind } from '#gateway/sealed-data.js';
import { settingGroups } from '#gateway/settings.js';
import { counted, gatewayEnvironment, withDatabase } from './gateway-database.js';

export interface KeyFlags {
  json?: boolean;
  yes?: boolean;
  withdraw?: boolean;
}

type Counts = Record<SealedKind, number>;

const NOUNS: Record<SealedKind, string> = {
  auditChains: 'audit chain',
  exportFiles: 'export file',
  importRecords: 'import record',
  signingKeys: 'signing key',
  storedKeys: 'stored key',
};

function withKeys<T>(work: (context: KeyContext, databaseUrl: string) => Promise<T>): Promise<T> {
  const { secret, secretAlternates, databaseUrl } = settingGroups.general;
  const { storageDir, home } = settingGroups.jobs;
  const settings = loadSettingGroup({ secret, secretAlternates, databaseUrl, storageDir, home }, gatewayEnvironment());
  return withDatabase(settings.databaseUrl, 'keys', (db) =>
    work({ db, general: settings, jobs: settings }, settings.databaseUrl),
  );
}

/** The record follows the change: until the command has passed its checks, its secret may be one that no gateway has. */
function changeKeys<T>(
  command: string,
  work: (context: KeyContext) => Promise<T>,
  describe: (result: T) => Parameters<typeof recordCommand>[3],
): Promise<T> {
  return withKeys(async (context, databaseUrl) => {
    const result = await work(context);
    await recordCommand(context, databaseUrl, command, describe(result)).catch((cause: unknown) => {
      throw new InputError(`The change was made, but its audit record could not be written: ${causeOf(cause)}.`);
    });
    return result;
  });
}

const print = ({ json }: KeyFlags, result: object, text: string) =>
  console.log(json ? JSON.stringify(result, null, 2) : text);

const listed = (counts: Counts) =>
  (Object.keys(NOUNS) as SealedKind[])
    .filter((kind) => counts[kind] > 0)
    .map((kind) => counted(counts[kind], NOUNS[kind]))
    .join(', ') || 'nothing';

function adviceOn({ role, gateways, removable, lastUsedAt }: SecretStatus): string | undefined {
  if (role === 'current' || role === 'lost') return undefined;
  if (role === 'missing') return 'Add it to CHARTGATE_SECRET_ALTERNATES.';
  if (gateways > 0) return 'Keep it, and restart those gateways with the current secret.';
  if (!removable) return 'Keep it, and run `chartgate keys reseal`. What stays after a second run is damaged.';
  if (!lastUsedAt) return 'No gateway has sealed with it.';
  return `It can go. Paging links and launches from before ${lastUsedAt.toISOString()} end with it.`;
}

function report(status: KeyStatus<SealedKind>, flags: KeyFlags, heading?: string): void {
  const lines = status.secrets.flatMap((secret) => {
    const advice = adviceOn(secret);
    const facts = `${counted(secret.gateways, 'running gateway')}; needed by ${listed(secret.sealed)}.`;
    return [`${secret.id}  ${secret.role.padEnd(9)}  ${facts}`, advice && `${' '.repeat(25)}${advice}`];
  });
  const unreadable =
    status.unreadableFiles > 0 &&
    `${counted(status.unreadableFiles, 'export file')} cannot be read. Is CHARTGATE_STORAGE_DIR the gateways' own?`;
  print(flags, status, [heading, ...lines, unreadable].filter(Boolean).join('\n'));
  if (!status.settled) process.exitCode = 2;
}

export async function showStatus(flags: KeyFlags): Promise<void> {
  report(await withKeys((context) => keyStatus(context, sealedData)), flags);
}

export async function resealAll(flags: KeyFlags): Promise<void> {
  const result = await changeKeys(
    'reseal',
    (context) => reseal(context, sealedData),
    ({ resealed, settled }) => ({ ...resealed, settled }),
  );
  report(result, flags, `Resealed ${listed(result.resealed)}.`);
}

export async function forgetSecret(id: string, flags: KeyFlags): Promise<void> {
  if (!flags.yes) {
    throw new InputError(
      'Its audit chains will not verify, its exports and unfinished imports will not open, and a source that is ' +
        'imported again may make duplicates. If the secret cannot be found, repeat this with --yes.',
    );
  }
  await changeKeys(
    'forget',
    (context) => forget(context, sealedData, id),
    () => ({ secretId: id }),
  );
  print(flags, { forgotten: id }, `Gateways now start without the secret ${id}.`);
}

export async function rotateSigning(flags: KeyFlags): Promise<void> {
  const { withdraw = false } = flags;
  const rotate = async ({ db, general }: KeyContext) => {
    const keyring = new Keyring(general, SIGNING_KEYS);
    await requireSecrets(db, keyring);
    await requireStartedWith(db, keyring);
    return rotateSigningKey(db, keyring, { withdraw });
  };
  const kid = await changeKeys('rotate-signing-key', rotate, (made) => ({ kid: made, withdraw }));
  const earlier = withdraw ? 'No earlier key is published.' : 'The one before stays published for 7 days.';
  print(flags, { kid, withdrawn: withdraw }, `ID tokens are now signed with the key ${kid}. ${earlier}`);
}

export async function revokeTokens(flags: KeyFlags): Promise<void> {
  if (!flags.yes) throw new InputError('Every user will have to approve their apps again. Repeat this with --yes.');
  const revoke = async ({ db, general }: KeyContext) => {
    await requireSecrets(db, new Keyring(general, STORED_KEYS));
    const counts = await revokeAll(db);
    await announce(db, { topic: SMART_CHANGE });
    return counts;
  };
  const ended = await changeKeys('revoke-tokens', revoke, (counts) => counts);
  print(flags, ended, `Ended ${counted(ended.grants, 'approval')} and ${counted(ended.tokens, 'token')}.`);
}
