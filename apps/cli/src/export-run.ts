import { accessSync, constants, createWriteStream, existsSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '#files';
import type { ExportJob, ResourceCount } from '#gateway/features/exports/api/export.dtos.js';
import { connectGateway, type GatewayClient, type GatewayOptions } from './gateway-client.js';

export interface ExportOptions extends GatewayOptions {
  type?: string;
  format: string;
  since?: string;
  until?: string;
  includeReferences?: boolean;
  job?: string;
  output?: string;
  json?: boolean;
}

const POLL_MS = 500;

function checkWritable(file: string): void {
  if (existsSync(file)) throw new InputError(`${file} exists. Remove it, or choose another --output.`);
  try {
    accessSync(dirname(file), constants.W_OK);
  } catch {
    throw new InputError(`${dirname(file)} is not a folder that you can write to.`);
  }
}

async function start(
  gateway: GatewayClient,
  { type, format, since, until, includeReferences }: ExportOptions,
): Promise<ExportJob> {
  const offered = async () =>
    (await gateway.json<ResourceCount[]>('GET', '/api/exports/resource-counts')).map(
      ({ resourceType }) => resourceType,
    );
  const resourceTypes = type?.split(',').map((name) => name.trim()) ?? (await offered());
  return gateway.json('POST', '/api/exports', {
    resourceTypes,
    format,
    includeReferences,
    dateRange: { start: since, end: until },
  });
}

async function waitFor(gateway: GatewayClient, id: string): Promise<ExportJob> {
  for (let shown = ''; ;) {
    const job = await gateway.json<ExportJob>('GET', `/api/exports/${encodeURIComponent(id)}`);
    const line = `${job.status} ${job.progress ?? 0}%`;
    if (line !== shown) console.error((shown = line));
    if (job.status !== 'pending' && job.status !== 'in-progress') return job;
    await sleep(POLL_MS);
  }
}

/** The file appears only once it is whole. */
async function download(gateway: GatewayClient, { id }: ExportJob, file: string): Promise<void> {
  const partial = `${file}.partial`;
  const { body } = await gateway.fetch(`/api/exports/${id}/download`);
  try {
    await pipeline(body ?? [], createWriteStream(partial, { mode: 0o600 }));
    await rename(partial, file);
  } catch (error) {
    await rm(partial, { force: true });
    throw new InputError(`The download failed: ${(error as Error).message}.`);
  }
}

export async function runExport(options: ExportOptions): Promise<void> {
  if (options.output) checkWritable(options.output);
  const gateway = await connectGateway(options);
  const id = options.job ?? (await start(gateway, options)).id;
  // A token may expire before a long export ends.
  const resumable = (error: unknown) => {
    throw error instanceof InputError && !options.job
      ? new InputError(`${error.message}\nTo take it up again: chartgate export --job ${id}`)
      : error;
  };
  console.error(`Export ${id}`);
  const job = await waitFor(gateway, id).catch(resumable);
  if (job.status !== 'completed')
    throw new InputError(`The export ${job.error ? `failed: ${job.error}` : 'was cancelled.'}`);

  const file = options.output ?? `${job.id}.${job.format === 'csv' ? 'zip' : job.format}`;
  checkWritable(file);
  await download(gateway, job, file).catch(resumable);
  console.log(
    options.json ? JSON.stringify({ id, file, bytes: job.fileSize }) : `Wrote ${file} (${job.fileSize ?? 0} bytes).`,
  );
}
