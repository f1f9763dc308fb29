import type { FastifyReply } from 'fastify';
import type { ApiError } from '../errors/api-error.js';

export const FHIR_JSON = 'application/fhir+json; charset=utf-8';

export function sendError(reply: FastifyReply, error: ApiError): void {
  const { request } = reply;
  const { status, message, code, details } = error;
  const retryAfter = details.retryAfterSeconds ?? (status === 503 ? 5 : undefined);
  if (retryAfter !== undefined) reply.header('retry-after', retryAfter);
  if (status === 401)
    reply.header('www-authenticate', request.headers.authorization ? 'Bearer error="invalid_token"' : 'Bearer');
  reply.status(status).header('x-request-id', request.id);

  if (/^\/fhir($|[/?;])/.test(request.url)) reply.type(FHIR_JSON).send(JSON.stringify(error.toOperationOutcome()));
  else reply.type('application/json').send({ code, message, status, requestId: request.id, errors: details.errors });
}
