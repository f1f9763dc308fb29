import type { FastifyRequest } from 'fastify';
import { mediaTypeOf, readBody } from '../../../platform/http/request-body.js';
import { sameSecret } from '../store/secrets.js';
import { formsRead } from './exchange-notes.js';
import { OAuthError } from './oauth-error.js';

export const FORM = 'application/x-www-form-urlencoded';
const LIMIT = { bytes: 48 * 1024, setting: 'the limit for an OAuth request' };

export const queryOf = ({ url }: FastifyRequest): URLSearchParams => new URLSearchParams(/\?(.*)/.exec(url)?.[1]);

export async function readForm(request: FastifyRequest): Promise<URLSearchParams> {
  const text = await readBody(request.raw, LIMIT);
  if (mediaTypeOf(request.headers['content-type']) !== FORM)
    throw new OAuthError('invalid_request', `Send the body as ${FORM}.`);
  formsRead.set(request.raw, text);
  return new URLSearchParams(text);
}

export function requireFormToken(form: URLSearchParams, accepted: string[]): void {
  if (!accepted.some((token) => sameSecret(form.get('token') ?? '', token)))
    throw new OAuthError('invalid_request', "The form did not come from this gateway's own page.", 403);
}
