import { open, rm } from 'node:fs/promises';
import { isTenantAlias } from '#access';
import { isId } from '#fhir';
import { fileVariableOf, InputError } from '#files';
import { ChainKey } from '#gateway/audit/chain-key.js';
import { readCheckpoint, writeCheckpoint } from '#gateway/audit/checkpoint.js';
import { parseDateRange } from '#gateway/audit/date-range.js';
import { exportTrail, type ExportFilter } from '#gateway/audit/export.js';
import { verifyTrail, type Verification } from '#gateway/audit/verify.js';
import { Database, isDatabaseOutage } from '#gateway/database/database.js';
import { settingGroups } from '#gateway/settings/groups.js';
import { loadSettingGroup, readEnvironment, type Environment } from '#gateway/settings/settings.js';
import { readStackInfo } from '#local-stack';

export interface VerifyFlags {
  checkpoint?: string;
  saveCheckpoint?: string;
  json?: boolean;
}

export interface ExportFlags {
  tenant?: string;
  patient?: string;
  since?: string;
  until?: string;
  file?: string;
}

const { general, http } = settingGroups;
const UNDEFINED_TABLE = '42P01';

function environment(): Environment {
  const env = readEnvironment();
  const named = [general.databaseUrl, general.secret].some(({ name }) => env[name] || fileVariableOf(env, name));
  return named ? env : readStackInfo().env;
}

async function withDatabase<T>(databaseUrl: string, work: (db: Database) => Promise<T>): Promise<T> {
  const db = new Database({ general: { databaseUrl, databasePoolSize: 1 } });
  try {
    return await work(db);
  } catch (error) {
    const { code, message, severity } = error as NodeJS.ErrnoException & { severity?: string };
    if (code === UNDEFINED_TABLE) {
      throw new InputError('The database in CHARTGATE_DATABASE_URL has no audit trail. Has a gateway run on it?');
    }
    if (!severity && !isDatabaseOutage(error)) throw error;
    throw new InputError(
      `PostgreSQL (CHARTGATE_DATABASE_URL) cannot be used: ${message || code || 'no reason was given'}.`,
    );
  } finally {
    await db.destroy();
  }
}

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

function describe(
  { intact, records, chains, pruned, problems, problemCount }: Verification,
  flags: VerifyFlags,
): string {
  const extent = `${counted(records, 'record')} in ${counted(chains, 'chain')}`;
  return [
    ...problems.map(({ chain, message }) => `Chain ${chain}: ${message}`),
    intact
      ? `The audit trail is intact: ${extent}.`
      : `The audit trail is NOT intact: ${counted(problemCount, 'problem')} among ${extent}.`,
    pruned > 0 && `Retention has removed ${counted(pruned, 'older record')}.`,
    !flags.checkpoint && 'Without --checkpoint, records cut from the end of a chain cannot be noticed.',
    flags.saveCheckpoint &&
      (intact ? `The checkpoint is saved in ${flags.saveCheckpoint}.` : 'No checkpoint was saved.'),
  ]
    .filter(Boolean)
    .join('\n');
}

export async function verify(flags: VerifyFlags): Promise<void> {
  const earlier = flags.checkpoint === undefined ? undefined : readCheckpoint(flags.checkpoint);
  const { databaseUrl, secret } = loadSettingGroup(
    { databaseUrl: general.databaseUrl, secret: general.secret },
    environment(),
  );
  const { report, checkpoint } = await withDatabase(databaseUrl, (db) =>
    verifyTrail(db, new ChainKey(secret), earlier),
  );
  if (checkpoint && flags.saveCheckpoint !== undefined) writeCheckpoint(flags.saveCheckpoint, checkpoint);
  console.log(flags.json ? JSON.stringify(report, null, 2) : describe(report, flags));
  if (!report.intact) process.exitCode = 2;
}

function dateFlag(name: string, text: string | undefined) {
  const range = text === undefined ? undefined : parseDateRange(text);
  if (text !== undefined && !range)
    throw new InputError(`${name} must be like 2026, 2026-03-01 or 2026-03-01T08:00:00Z.`);
  return range;
}

function filterOf({ tenant, since, until, ...flags }: ExportFlags): ExportFilter {
  const patient = flags.patient?.replace(/^Patient\//, '');
  if (tenant !== undefined && !isTenantAlias(tenant))
    throw new InputError("--tenant must be a tenant's alias, in lower case.");
  if (patient !== undefined && !isId(patient)) throw new InputError('--patient must be an id, or Patient/id.');
  const [from, before] = [dateFlag('--since', since)?.start, dateFlag('--until', until)?.end];
  if (from && before && from >= before) throw new InputError('--since is later than --until.');
  return { tenant, patient, from, before };
}

export async function exportEvents(flags: ExportFlags): Promise<void> {
  const [filter, { file }] = [filterOf(flags), flags];
  const settings = loadSettingGroup(
    { databaseUrl: general.databaseUrl, publicUrl: http.publicUrl, port: http.port },
    environment(),
  );
  const publicUrl = settings.publicUrl ?? `http://localhost:${settings.port}`;
  let handle;
  try {
    handle = file === undefined ? undefined : await open(file, 'wx', 0o600);
    const output = handle?.createWriteStream() ?? process.stdout;
    const count = await withDatabase(settings.databaseUrl, (db) => exportTrail(db, filter, publicUrl, output));
    if (file !== undefined) console.error(`Wrote ${counted(count, 'AuditEvent')} to ${file}.`);
  } catch (error) {
    // Half an export would pass for a whole one.
    if (handle && file !== undefined) await handle.close().then(() => rm(file));
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === 'EPIPE') return;
    if (!syscall) throw error;
    throw new InputError(
      `${file ?? 'Standard output'}: ${code === 'EEXIST' ? 'exists already' : `cannot be written (${code ?? syscall})`}.`,
    );
  }
}
