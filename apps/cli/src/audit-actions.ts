import { open, rm } from 'node:fs/promises';
import { isTenantAlias } from '#access';
import { isId } from '#fhir';
import { InputError } from '#files';
import { ChainKey } from '#gateway/core/audit/chain-key.js';
import { readCheckpoint, writeCheckpoint } from '#gateway/core/audit/checkpoint.js';
import { parseDateRange } from '#gateway/core/audit/date-range.js';
import { exportTrail, type ExportFilter } from '#gateway/core/audit/export.js';
import { verifyTrail, type Verification } from '#gateway/core/audit/verify.js';
import { loadSettingGroup } from '#gateway/platform/settings/read-settings.js';
import { settingGroups } from '#gateway/settings.js';
import { counted, gatewayEnvironment, withDatabase } from './gateway-database.js';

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
  const { databaseUrl, secret, alternates } = loadSettingGroup(
    { databaseUrl: general.databaseUrl, secret: general.secret, alternates: general.secretAlternates },
    gatewayEnvironment(),
  );
  const { report, checkpoint } = await withDatabase(databaseUrl, 'audit trail', (db) =>
    verifyTrail(db, new ChainKey(secret, alternates), earlier),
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
    gatewayEnvironment(),
  );
  const publicUrl = settings.publicUrl ?? `http://localhost:${settings.port}`;
  let handle;
  try {
    handle = file === undefined ? undefined : await open(file, 'wx', 0o600);
    const output = handle?.createWriteStream() ?? process.stdout;
    const count = await withDatabase(settings.databaseUrl, 'audit trail', (db) =>
      exportTrail(db, filter, publicUrl, output),
    );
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
