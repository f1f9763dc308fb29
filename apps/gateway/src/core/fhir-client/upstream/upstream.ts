import type { IncomingHttpHeaders } from 'node:http';
import { Readable } from 'node:stream';
import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Pool, type Dispatcher } from 'undici';
import { isObject, outlineOf, parseExact, type Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import { ClientCredentials } from '../../../platform/oauth-client/client-credentials.js';
import { Metrics } from '../../../platform/observability/metrics.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { statusFailure, transportFailure, unusableReply } from './failures.js';
import { OwnAddress } from './own-address.js';
import { gather, inflate, type WholeReply } from './whole-reply.js';

export interface UpstreamCall {
  readonly method?: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Relative to the base, with any query. */
  readonly path: string;
  readonly headers?: Readonly<Record<string, string | undefined>>;
  readonly body?: string | AsyncIterable<string>;
  readonly signal?: AbortSignal;
  /** Error statuses that are answers, not failures. */
  readonly expect?: readonly number[];
  /** An outline will do, with these elements of the resource or of each one in the Bundle. */
  readonly outline?: { readonly form: 'resource' | 'bundle'; readonly elements: readonly string[] };
}

export interface UpstreamReply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly resource?: Resource;
  /** Present if `resource` is an outline: the whole text of each resource in it. */
  readonly texts?: ReadonlyMap<unknown, Uint8Array>;
}

export type UpstreamCalls = Pick<Upstream, 'baseUrl' | 'send' | 'open' | 'pathOf'>;

const FHIR_JSON = 'application/fhir+json';

/** The one way to the FHIR server. It adds the credentials, and turns every failure into an error that is safe to show. */
@Injectable()
export class Upstream implements OnApplicationShutdown {
  readonly baseUrl: string;
  private readonly options: Settings['upstream'];
  private readonly basePath: string;
  private readonly pool: Pool;
  /** For transfers that go at a caller's pace, which must not use up the others' connections. */
  private readonly streamPool: Pool;
  private readonly oauth?: ClientCredentials;
  private readonly ownAddress: OwnAddress;

  constructor(
    @Inject(SETTINGS) { upstream }: Pick<Settings, 'upstream'>,
    @Inject(Metrics) private readonly metrics?: Metrics,
  ) {
    const { url, tokenUrl, clientId, clientSecret } = (this.options = upstream);
    this.baseUrl = url;
    this.basePath = new URL(url).pathname.replace(/\/$/, '');
    this.pool = new Pool(new URL(url).origin, { connections: 128, connectTimeout: 5000, allowH2: false });
    this.streamPool = new Pool(new URL(url).origin, { connectTimeout: 5000, allowH2: false });
    if (tokenUrl && clientId && clientSecret)
      this.oauth = new ClientCredentials({ ...upstream, tokenUrl, clientId, clientSecret });
    this.ownAddress = new OwnAddress(url);
  }

  async send(call: UpstreamCall): Promise<UpstreamReply> {
    const { maxReplyBytes } = this.options;
    try {
      let reply = await this.ask(call);
      if (this.mayRepeat(call, reply.status)) reply = await this.ask(call);
      const zipped = reply.bytes.length > 0 && reply.headers['content-encoding'] === 'gzip';
      return this.interpret(zipped ? { ...reply, bytes: await inflate(reply.bytes, maxReplyBytes) } : reply, call);
    } catch (error) {
      throw transportFailure(error, call.signal);
    }
  }

  /** A successful reply, unread. */
  async open(call: UpstreamCall): Promise<Readable> {
    try {
      for (let first = true; ; first = false) {
        const { statusCode, body } = await this.streamPool.request({
          ...(await this.prepare(call)),
          signal: call.signal,
        });
        if (statusCode === 200) return body.on('error', () => undefined);
        await body.dump();
        if (!this.mayRepeat(call, statusCode) || !first)
          throw statusCode >= 300 ? statusFailure(statusCode, undefined, this.baseUrl) : unusableReply();
      }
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

  async onApplicationShutdown(): Promise<void> {
    await Promise.all([this.pool.destroy(), this.streamPool.destroy()]);
  }

  private async ask(call: UpstreamCall): Promise<WholeReply> {
    // HAPI flushes after every element, and gzip gathers those thousands of chunks into a few.
    const [options, start] = [await this.prepare(call, 'gzip'), performance.now()];
    const pool = typeof call.body === 'object' ? this.streamPool : this.pool;
    let reply: WholeReply | undefined;
    try {
      return (reply = await gather(pool, options, this.options.maxReplyBytes, call.signal));
    } finally {
      const labels = { method: options.method, status: reply?.status ?? 'none' };
      this.metrics?.upstream.observe(labels, (performance.now() - start) / 1000);
    }
  }

  private async prepare(call: UpstreamCall, encoding?: string): Promise<Dispatcher.DispatchOptions> {
    const { method = 'GET', path, body } = call;
    const { authHeader, timeoutSeconds, writeTimeoutSeconds } = this.options;
    const timeout = (method === 'GET' || path.endsWith('_search') ? timeoutSeconds : writeTimeoutSeconds) * 1000;
    const headers: Record<string, string | undefined> = {
      accept: FHIR_JSON,
      'accept-encoding': encoding,
      'cache-control': 'no-cache',
      'content-type': body === undefined ? undefined : `${FHIR_JSON}; charset=utf-8`,
      ...call.headers,
    };
    if (authHeader) headers[authHeader.name] = authHeader.value;
    if (this.oauth) {
      const token = await this.oauth.token().catch((cause: unknown) => {
        throw new ApiError(503, "The FHIR server's token endpoint gave the gateway no token.", { cause });
      });
      headers.authorization = `Bearer ${token}`;
    }
    return {
      method,
      path: (path === '' || path.startsWith('?') ? this.basePath || '/' : `${this.basePath}/`) + path,
      headers,
      body: typeof body === 'object' ? Readable.from(body) : body,
      headersTimeout: timeout,
      bodyTimeout: timeout,
    };
  }

  /** A token that the server refuses is dropped. The call can be made with a new one, unless its body was a stream. */
  private mayRepeat({ body }: UpstreamCall, status: number): boolean {
    if (status !== 401 || !this.oauth) return false;
    this.oauth.forget();
    return typeof body !== 'object';
  }

  private interpret({ status, headers, bytes: sent }: WholeReply, { expect, outline }: UpstreamCall): UpstreamReply {
    if (expect?.includes(status)) return { status, headers };
    const bytes = this.ownAddress.removeFrom(sent);
    const outlined = outline && status === 200 ? outlineOf(bytes, outline.form, outline.elements) : undefined;
    const value = outlined?.value ?? parseOrNothing(bytes);
    const resource = isObject(value) && typeof value.resourceType === 'string' ? (value as Resource) : undefined;
    if (status >= 300) throw statusFailure(status, resource, this.baseUrl);
    if (!resource && bytes.length > 0) throw unusableReply();
    return { status, headers, resource, texts: outlined?.texts };
  }
}

function parseOrNothing(bytes: Buffer): unknown {
  try {
    return parseExact(bytes.toString().replace(/^\uFEFF/, ''));
  } catch {
    return undefined;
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
