import { hash, timingSafeEqual } from 'node:crypto';
import type { FastifyRequest } from 'fastify';
import { AuthenticationError, bearerToken } from '#nest-auth';

/** For a route that another server calls. With no secret set, nobody passes. */
export function requireSharedSecret(
  request: FastifyRequest,
  secret: string | undefined,
  settingName: string,
  alternates: readonly string[] = [],
): void {
  const digest = (text: string) => hash('sha256', text, 'buffer');
  if (!secret || ![secret, ...alternates].some((one) => timingSafeEqual(digest(bearerToken(request)), digest(one)))) {
    throw new AuthenticationError(`This route takes the value of ${settingName} as its bearer token.`);
  }
}
