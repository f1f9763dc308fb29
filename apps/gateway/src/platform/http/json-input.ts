import { Inject, Injectable, SetMetadata, type ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { FastifyRequest } from 'fastify';
import { isObject, parseUntrusted } from '#fhir';
import { ApiError } from '../errors/api-error.js';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { mediaTypeOf, readBody } from './request-body.js';

const OWN_BODY = 'chartgate:own-body';
const MAX_DEPTH = 20;
/** class-transformer takes the square of their number. */
const MAX_KEYS = 200;

/** The route reads `request.raw` itself, with `readBody` or `streamBody`. */
export const ReadsOwnBody = () => SetMetadata(OWN_BODY, true);

/** Clients send an empty string for an absent field. A NUL or half a character can be neither stored nor searched for. */
function tidy(value: unknown): unknown {
  if (typeof value === 'string' && value.includes('\0'))
    throw new ApiError(400, 'Text must not contain a NUL character.');
  if (typeof value === 'string' && !value.isWellFormed())
    throw new ApiError(400, 'Text must not contain half of a surrogate pair.');
  if (JSON.isRawJSON(value)) return Number(JSON.stringify(value));
  if (Array.isArray(value)) return value.map(tidy);
  if (!isObject(value)) return value;
  if (Object.keys(value).length > MAX_KEYS)
    throw new ApiError(400, `An object or query has more than the limit of ${MAX_KEYS} fields.`);
  const present = Object.entries(value).filter(
    ([key, child]) => child !== '' && key !== '__proto__' && key !== 'constructor',
  );
  return Object.fromEntries(present.map(([key, child]) => [key, tidy(child)]));
}

/**
 * Reads JSON bodies, as the guard's last step. Fastify would do so before the guard, and let anybody make the gateway
 * hold a body; an interceptor would put RxJS into every request.
 */
@Injectable()
export class JsonInput {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly reflector: Reflector,
  ) {}

  async prepare(context: ExecutionContext): Promise<void> {
    if (this.reflector.getAllAndOverride(OWN_BODY, [context.getHandler(), context.getClass()])) return;
    const request = context.switchToHttp().getRequest<FastifyRequest>();
    request.query = tidy(request.query);
    if (['POST', 'PUT', 'PATCH'].includes(request.method)) request.body = tidy(await this.read(request));
  }

  private async read(request: FastifyRequest): Promise<unknown> {
    const text = await readBody(request.raw, {
      bytes: this.settings.http.apiMaxBodyBytes,
      setting: 'CHARTGATE_API_MAX_BODY_BYTES',
    });
    if (text.trim() === '') return {};
    if (!/^application\/([\w.-]+\+)?json$/.test(mediaTypeOf(request.headers['content-type']))) {
      throw new ApiError(415, 'Send the body as application/json.');
    }
    const body = parseUntrusted(text, MAX_DEPTH);
    if (!isObject(body)) throw new ApiError(400, 'The body must be a JSON object.');
    return body;
  }
}
