import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '#files';
import type { ImportCounts, ImportReport } from '#gateway/features/imports/api/import.dtos.js';
import { MAX_RECORD_BYTES, type SourceItem } from '#migration';
import { connectGateway, type GatewayClient, type GatewayOptions } from './gateway-client.js';
import { openSources, type SourceOptions } from './import-sources.js';

export interface ImportOptions extends GatewayOptions, SourceOptions {
  source?: string;
  dryRun?: boolean;
  rejects?: string;
  json?: boolean;
}

const CHUNK_LENGTH = 2 << 20;
const COLUMNS = ['read', 'created', 'updated', 'unchanged', 'rejected', 'review'] as const;
const [FIRST_POLL_MS, MAX_POLL_MS] = [250, 3000];

function toLine(item: SourceItem): string {
  const line = `${JSON.stringify(item)}\n`;
  return Buffer.byteLength(line) > MAX_RECORD_BYTES
    ? toLine({ file: item.file, line: item.line, error: `The record is over the limit of ${MAX_RECORD_BYTES} bytes` })
    : line;
}

async function upload(gateway: GatewayClient, id: string, sources: AsyncIterable<SourceItem>[]): Promise<void> {
  let [chunk, records] = ['', 0];
  const send = async () => {
    await gateway.fetch(`/api/imports/${id}/records`, {
      method: 'POST',
      body: chunk,
      headers: { 'content-type': 'application/x-ndjson' },
    });
    chunk = '';
  };
  for (const source of sources) {
    for await (const item of source) {
      if (!('note' in item)) records++;
      if ((chunk += toLine(item)).length >= CHUNK_LENGTH) await send();
    }
  }
  await send();
  console.error(`Read ${records} records.`);
}

async function waitFor(gateway: GatewayClient, id: string): Promise<ImportReport> {
  for (let [shown, wait] = ['', FIRST_POLL_MS]; ; wait = Math.min(wait * 1.1, MAX_POLL_MS)) {
    const report = await gateway
      .json<ImportReport>('GET', `/api/imports/${encodeURIComponent(id)}`)
      .catch((error: unknown) => {
        throw error instanceof InputError && !error.message.includes(' 404')
          ? new InputError(`${error.message}\nThe import goes on. To follow it: chartgate import status ${id}`)
          : error;
      });
    if (report.status !== 'pending' && report.status !== 'in-progress') return report;
    const line = report.status === 'pending' ? 'waiting' : `${report.phase} ${report.progress}%`;
    if (line !== shown) console.error((shown = line));
    await sleep(wait);
  }
}

function describe(report: ImportReport, file: string | undefined): string {
  const row = (name: string, cells: readonly (string | number)[]) =>
    name.padEnd(28) + cells.map((cell) => String(cell).padStart(10)).join('');
  const counts = (name: string, of: ImportCounts) =>
    row(
      name,
      COLUMNS.map((column) => of[column]),
    );
  const { id, dryRun, rollback, verified, matched, stubs, reviews, warnings, notes } = report;
  const lines = rollback
    ? [`Rolled back ${id}: ${rollback.deleted} deleted, ${rollback.restored} restored, ${rollback.kept} kept.`]
    : [
        dryRun ? `Dry run ${id}: nothing was changed. This is what would happen.` : `Import ${id}`,
        row('', COLUMNS),
        ...report.byType.map((one) => counts(one.resourceType, one)),
        counts('All', report),
        verified !== null && `Found on the server afterwards: ${verified}.`,
        `Patients matched: ${matched}. Stubs: ${stubs}. Warnings: ${warnings}. Parts not converted: ${notes}.`,
        reviews > 0 && `Patients to review: ${reviews}${dryRun ? '.' : ', under Imports in the console.'}`,
      ];
  return [...lines, file && `Each file, line and cause is in ${file}.`].filter(Boolean).join('\n');
}

async function conclude(gateway: GatewayClient, id: string, options: ImportOptions): Promise<void> {
  const report = await waitFor(gateway, id);
  if (report.status === 'failed')
    throw new InputError(
      `The import stopped: ${report.error ?? ''}\nTo go on from there: chartgate import resume ${id}`,
    );
  const problems = report.rollback ? report.rollback.kept : report.rejected + report.review;
  const rejectsFile =
    options.rejects ??
    (problems + (report.rollback ? 0 : report.warnings + report.notes) > 0 ? `${id}-rejects.csv` : undefined);
  if (rejectsFile) {
    const { body } = await gateway.fetch(`/api/imports/${id}/issues.csv`);
    await pipeline(body ?? [], createWriteStream(rejectsFile, { mode: 0o600 })).catch((error: unknown) =>
      console.error(`${rejectsFile} was not written: ${(error as Error).message}`),
    );
  }
  console.log(
    options.json
      ? JSON.stringify({ ...report, rejectsFile: rejectsFile ?? null }, null, 2)
      : describe(report, rejectsFile),
  );
  if (problems > 0) process.exitCode = 2;
}

export async function runImport(paths: string[], options: ImportOptions): Promise<void> {
  const { source, dryRun = false } = options;
  if (!source?.trim())
    throw new InputError(
      'Name the system that the records come from with --source. Use the same name for each import from it.',
    );
  const sources = openSources(paths, source.trim(), options);
  const gateway = await connectGateway(options);
  const { id } = await gateway.json<ImportReport>('POST', '/api/imports', { source, dryRun });
  try {
    await upload(gateway, id, sources);
  } catch (error) {
    await gateway.fetch(`/api/imports/${id}`, { method: 'DELETE' }).catch(() => undefined);
    throw error instanceof InputError ? new InputError(`${error.message}\nNothing was imported.`) : error;
  }
  await gateway.json('POST', `/api/imports/${id}/start`);
  console.error(`Started ${id}`);
  await conclude(gateway, id, options);
}

export async function actOnImport(
  id: string,
  action: 'rollback' | 'start' | undefined,
  options: ImportOptions,
): Promise<void> {
  const gateway = await connectGateway(options);
  if (action) await gateway.json('POST', `/api/imports/${encodeURIComponent(id)}/${action}`);
  await conclude(gateway, id, options);
}
