import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../support/index.js';

export const linesOf = (text: string) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

export const filesUnder = (folder: string) =>
  (existsSync(folder) ? readdirSync(folder, { recursive: true }) : [])
    .map((name) => join(folder, name))
    .filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile());

/** Waits until a job of `/api/exports` has ended, or has the given status. */
export async function settled(api, id: string, statuses = ['completed', 'failed', 'cancelled']) {
  let job;
  await eventually(async () => {
    job = (await api.get(`exports/${id}`)).body;
    expect(statuses).toContain(job.status);
  }, 100);
  return job;
}

export async function startExport(api, config) {
  const { status, body, text } = await api.post('exports', { format: 'ndjson', includeReferences: false, ...config });
  if (status !== 201) throw new Error(`The export did not start: ${text}`);
  return body.id;
}

export async function download(api, id: string) {
  const response = await fetch(`${api.base}/exports/${id}/download`, {
    headers: { authorization: `Bearer ${api.token}` },
  });
  return { status: response.status, headers: response.headers, bytes: Buffer.from(await response.arrayBuffer()) };
}

export async function runExport(api, config) {
  const job = await settled(api, await startExport(api, config));
  expect([job.status, job.error]).toEqual(['completed', null]);
  return { job, ...(await download(api, job.id)) };
}
