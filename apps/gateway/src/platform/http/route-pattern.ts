import type { FastifyRequest } from 'fastify';

/** The pattern of a request's route, or an empty text. It is kept, since Fastify builds `routeOptions` at each asking. */
export const routePatternOf = (request: FastifyRequest & { routePattern?: string }): string =>
  (request.routePattern ??= request.routeOptions.url ?? '');
