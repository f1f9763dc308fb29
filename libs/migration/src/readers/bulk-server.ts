import { setTimeout as sleep } from 'node:timers/promises';
import { valuesAt } from '#fhir';
import { InputError } from '#files';
import type { SourceItem } from '../source-item.js';
import { backendSignIn, unreachable, type SignInOptions } from './backend-sign-in.js';
import { readNdjson } from './fhir-json.js';

export interface BulkServerOptions {
  /** Absent for an open server. */
  readonly signIn?: SignInOptions;
  readonly since?: string;
  readonly onProgress: (message: string) => void;
}

interface Manifest {
  readonly transactionTime?: string;
  readonly requiresAccessToken?: boolean;
  readonly output?: { url: string; type: string; count?: number }[];
  readonly error?: { url: string }[];
  readonly link?: { relation: string; url: string }[];
}

const DEFAULT_WAIT_MS = 5000;
const MAX_WAIT_MS = 24 * 3_600_000;
const MAX_BUSY_REPLIES = 20;

/** `Retry-After` is a number of seconds or a date. */
function waitOf({ headers }: Response): number {
  const text = headers.get('retry-after') ?? '';
  const wait = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now();
  return Number.isNaN(wait) ? DEFAULT_WAIT_MS : Math.min(MAX_WAIT_MS, Math.max(200, wait));
}

const issuesIn = (outcome: unknown) =>
  [...valuesAt(outcome, 'issue.diagnostics'), ...valuesAt(outcome, 'issue.details.text')].join('; ').slice(0, 500);

async function* bodyOf(response: Response, name: string): AsyncGenerator<Buffer> {
  try {
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) yield Buffer.from(chunk);
  } catch {
    throw new InputError(`The download of ${name} was cut off.`);
  }
}

/** Runs an export on a Bulk Data server and reads its files. `url` is its FHIR base, or a whole `$export` URL. */
export async function* readBulkServer(
  url: string,
  { signIn, since, onProgress }: BulkServerOptions,
): AsyncGenerator<SourceItem> {
  const kickOff = new URL(url);
  if (!decodeURIComponent(kickOff.pathname).endsWith('$export'))
    kickOff.pathname = `${kickOff.pathname.replace(/\/$/, '')}/$export`;
  if (since) kickOff.searchParams.set('_since', since);
  const base = kickOff.origin + kickOff.pathname.replace(/(\/Patient|\/Group\/[^/]+)?\/[^/]+$/, '');
  const token = signIn && (await backendSignIn(base, signIn));

  async function call(
    target: string,
    headers: Record<string, string>,
    { method = 'GET', authorized = true } = {},
  ): Promise<Response> {
    if (authorized && kickOff.protocol === 'https:' && !target.startsWith('https:'))
      throw new InputError('The source named a URL that is not https.');
    for (let busy = 0; ; busy++) {
      const bearer = authorized && token ? { authorization: `Bearer ${await token()}` } : undefined;
      const response = await fetch(target, { method, headers: { ...headers, ...bearer } }).catch(unreachable(target));
      if (response.ok) return response;
      const issues = issuesIn(await response.json().catch(() => undefined));
      if (![429, 503].includes(response.status) || busy >= MAX_BUSY_REPLIES)
        throw new InputError(`The source answered ${response.status}${issues && `: ${issues}`}`);
      await sleep(waitOf(response));
    }
  }

  const location = (await call(kickOff.href, { accept: 'application/fhir+json', prefer: 'respond-async' })).headers.get(
    'content-location',
  );
  if (!location) throw new InputError('The source started no export: its answer has no Content-Location.');
  const statusUrl = new URL(location, kickOff).href;

  for (let next: string | undefined = statusUrl, files = 0; next;) {
    const response = await call(next, { accept: 'application/json' });
    if (response.status === 202) {
      onProgress(`The source is exporting: ${response.headers.get('x-progress') ?? 'no progress given'}`);
      await Promise.all([response.body?.cancel(), sleep(waitOf(response))]);
      continue;
    }
    const manifest = (await response.json().catch(() => ({}))) as Manifest;
    if (!Array.isArray(manifest.output)) throw new InputError("The source's manifest has no output list.");
    const read = (fileUrl: string, name: string) => {
      const download = () =>
        call(fileUrl, { accept: 'application/fhir+ndjson' }, { authorized: manifest.requiresAccessToken !== false });
      return readNdjson(
        {
          name,
          open: async function* () {
            yield* bodyOf(await download(), name);
          },
        },
        {},
      );
    };
    for (const { url: fileUrl, type } of manifest.output) yield* read(fileUrl, `${type} (file ${++files})`);
    for (const { url: fileUrl } of manifest.error ?? []) {
      for await (const item of read(fileUrl, 'error file'))
        yield {
          file: item.file,
          line: item.line,
          note: `The source reports: ${'resource' in item ? issuesIn(item.resource) : ''}`,
        };
    }
    next = manifest.link?.find(({ relation }) => relation === 'next')?.url;
    if (!next) onProgress(`For later changes, import again with --since ${manifest.transactionTime ?? ''}`);
  }
  // A courtesy, which lets the source drop its files.
  await call(statusUrl, {}, { method: 'DELETE' }).catch(() => undefined);
}
