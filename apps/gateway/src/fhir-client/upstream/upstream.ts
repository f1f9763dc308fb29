import type { IncomingHttpHeaders } from 'node:http';
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Pool, type Dispatcher } from 'undici';
import { isObject, parseExact, type Resource } from '#fhir';
import { ApiError } from '../../http/api-error.js';
import { ClientCredentials } from '../../http/client-credentials.js';
import { SETTINGS, type Settings } from '../../settings/settings.js';
import { statusFailure, transportFailure, unusableReply } from './failures.js';

export interface UpstreamCall {
  readonly method?: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Relative to the base, with any query. */
  readonly path: string;
  readonly headers?: Readonly<Record<string, string | undefined>>;
  readonly body?: string | AsyncIterable<string>;
  readonly signal?: AbortSignal;
  /** Error statuses that are answers, not failures. */
  readonly expect?: readonly number[];
}

export interface UpstreamReply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly resource?: Resource;
}

const decompress = promisify(gunzip);
const FHIR_JSON = 'application/fhir+json';

/** The one way to the FHIR server. It adds the credentials, and turns every failure into an error that is safe to show. */
@Injectable()
export class Upstream implements OnApplicationShutdown {
  readonly baseUrl: string;
  private readonly options: Settings['upstream'];
  private readonly basePath: string;
  private readonly pool: Pool;
  private readonly oauth?: ClientCredentials;
  private readonly ownAddress: RegExp;

  constructor(@Inject(SETTINGS) { upstream }: Pick<Settings, 'upstream'>) {
    const { url, tokenUrl, clientId, clientSecret } = (this.options = upstream);
    this.baseUrl = url;
    this.basePath = new URL(url).pathname.replace(/\/$/, '');
    this.pool = new Pool(new URL(url).origin, { connections: 128, connectTimeout: 5000, allowH2: false });
    if (tokenUrl && clientId && clientSecret)
      this.oauth = new ClientCredentials({ ...upstream, tokenUrl, clientId, clientSecret });
    const base = url.replace(/[^\w]/g, '\\$&');
    this.ownAddress = new RegExp(String.raw`("reference"\s*:\s*")${base}/|("url"\s*:\s*")${base}/(?=Binary/)`, 'g');
  }

  async send(call: UpstreamCall): Promise<UpstreamReply> {
    try {
      // HAPI flushes after every element, and gzip gathers those thousands of chunks into a few.
      return await this.read(await this.request(call, { 'accept-encoding': 'gzip' }), call);
    } catch (error) {
      throw transportFailure(error, call.signal);
    }
  }

  /** A successful reply, unread. */
  async open(call: UpstreamCall): Promise<Readable> {
    try {
      const response = await this.request(call, {});
      if (response.statusCode === 200) return response.body.on('error', () => undefined);
      await this.read(response, call);
      throw unusableReply();
    } catch (error) {
      throw transportFailure(error, call.signal);
    }
  }

  /** A link of the server's as a path under its base. The host in it is ignored: a server may not know its own. */
  pathOf(link: string): string {
    const { pathname, search } = new URL(link, `${this.baseUrl}/`);
    const below = `${pathname}/`.startsWith(`${this.basePath}/`)
      ? pathname.slice(this.basePath.length + 1)
      : /[A-Z][A-Za-z]+(\/.*)?$/.exec(pathname)?.[0];
    return (below ?? '') + search;
  }

  onApplicationShutdown(): Promise<void> {
    return this.pool.destroy();
  }

  private async request(
    call: UpstreamCall,
    extra: Record<string, string>,
    retry = true,
  ): Promise<Dispatcher.ResponseData> {
    const { method = 'GET', path, body, signal } = call;
    const { authHeader, timeoutSeconds, writeTimeoutSeconds } = this.options;
    const timeout = (method === 'GET' || path.endsWith('_search') ? timeoutSeconds : writeTimeoutSeconds) * 1000;
    const token = await this.oauth?.token().catch((cause: unknown) => {
      throw new ApiError(503, "The FHIR server's token endpoint gave the gateway no token.", { cause });
    });
    const headers = {
      accept: FHIR_JSON,
      'cache-control': 'no-cache',
      'content-type': body === undefined ? undefined : `${FHIR_JSON}; charset=utf-8`,
      ...extra,
      ...call.headers,
      ...(authHeader && { [authHeader.name]: authHeader.value }),
      ...(token && { authorization: `Bearer ${token}` }),
    };
    const response = await this.pool.request({
      method,
      path: (path === '' || path.startsWith('?') ? this.basePath || '/' : `${this.basePath}/`) + path,
      headers,
      body: typeof body === 'object' ? Readable.from(body) : body,
      signal,
      headersTimeout: timeout,
      bodyTimeout: timeout,
    });
    if (response.statusCode !== 401 || !this.oauth) return response;
    this.oauth.forget();
    if (!retry || typeof body === 'object') return response;
    await response.body.dump();
    return this.request(call, extra, false);
  }

  private async read(
    { statusCode: status, headers, body }: Dispatcher.ResponseData,
    call: UpstreamCall,
  ): Promise<UpstreamReply> {
    const { maxReplyBytes } = this.options;
    const tooLarge = () =>
      new ApiError(
        502,
        `The FHIR server's reply is over the limit of ${maxReplyBytes} bytes. Ask for a smaller page.`,
        { issue: 'too-costly' },
      );
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of body as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > maxReplyBytes) throw tooLarge();
      chunks.push(chunk);
    }
    let bytes: Buffer = Buffer.concat(chunks);
    if (size > 0 && headers['content-encoding'] === 'gzip') {
      bytes = await decompress(bytes, { maxOutputLength: maxReplyBytes, chunkSize: 65_536 }).catch((error: unknown) => {
        throw (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE' ? tooLarge() : error;
      });
    }

    const resource = this.parse(bytes.toString());
    if (call.expect?.includes(status)) return { status, headers };
    if (status >= 300) throw statusFailure(status, resource, this.baseUrl);
    if (!resource && bytes.length > 0) throw unusableReply();
    return { status, headers, resource };
  }

  /** References under the server's own address are made relative: they are local, and the address is private. */
  private parse(text: string): Resource | undefined {
    try {
      const parsed = parseExact(text.replace(/^\uFEFF/, '').replace(this.ownAddress, '$1$2'));
      return isObject(parsed) && typeof parsed.resourceType === 'string' ? (parsed as Resource) : undefined;
    } catch {
      return undefined;
    }
  }
}

/** Asks the FHIR server for its version and the time, as the gateway would. Throws an ApiError that names the fault. */
export async function checkUpstream(
  settings: Pick<Settings, 'upstream'>,
): Promise<{ fhirVersion?: string; date?: string }> {
  const upstream = new Upstream(settings);
  try {
    const { resource, headers } = await upstream.send({ path: 'metadata?_summary=true' });
    if (resource?.resourceType !== 'CapabilityStatement') throw unusableReply();
    // Metadata is often open to all, so it does not show that the credentials work.
    await upstream.send({ path: 'Patient/chartgate-probe', expect: [404, 410] });
    return { fhirVersion: resource.fhirVersion as string | undefined, date: [headers.date].flat()[0] };
  } finally {
    await upstream.onApplicationShutdown();
  }
}
