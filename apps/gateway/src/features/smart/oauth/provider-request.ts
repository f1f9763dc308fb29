import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import type { FastifyRequest } from 'fastify';
import { originOf, type Origin } from '../../../core/caller/caller.js';
import { OAUTH_PATH } from '../urls.js';
import { FORM } from '../web/forms.js';

export interface ProviderCall {
  /** Below the issuer, with any query. */
  readonly url: string;
  /** With a form it is a POST. */
  readonly form?: URLSearchParams;
  /** Scopes that the gateway judges itself, because oidc-provider compares them only as strings. */
  readonly scopes?: readonly string[];
}

type ProviderRequest = IncomingMessage & { readonly origin: Origin; readonly scopes?: readonly string[] };

/** A request made afresh for oidc-provider, which builds its URLs from headers: the caller's own never reach it. */
export function providerRequest(request: FastifyRequest, publicUrl: string, { url, form, scopes }: ProviderCall) {
  const { host, protocol } = new URL(publicUrl);
  const { authorization, cookie } = request.headers;
  const body = Buffer.from(form?.toString() ?? '');
  return Object.assign(Readable.from([body]), {
    method: form ? 'POST' : 'GET',
    url,
    originalUrl: OAUTH_PATH + url,
    socket: request.raw.socket,
    headers: {
      host,
      'x-forwarded-proto': protocol.slice(0, -1),
      accept: 'application/json',
      authorization,
      cookie,
      ...(form && { 'content-type': FORM, 'content-length': String(body.length) }),
    },
    origin: originOf(request),
    scopes,
  }) as unknown as ProviderRequest;
}

export const callOf = (ctx: { req: object }): Pick<ProviderRequest, 'origin' | 'scopes'> => ctx.req as ProviderRequest;
