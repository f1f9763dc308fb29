import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { createParamDecorator } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Identity, Principal } from '#access';
import type { AuthenticatedRequest } from '#nest-auth';
import { traceContextOf, type TraceContext } from '../observability/trace-context.js';
import { routePatternOf } from './route-pattern.js';

export type GatewayRequest = FastifyRequest & AuthenticatedRequest;

/** Where a request came from, as the audit trail records it. A background job keeps that of the request that began it. */
export interface Origin {
  readonly requestId: string;
  readonly address: string;
  readonly userAgent?: string;
  /** The method and route pattern, such as `GET /api/patients/:id`. */
  readonly route: string;
}

/** Who is asking, and from where: what the authorized FHIR client and the audit trail take. */
export interface Caller {
  readonly principal: Principal;
  readonly origin: Origin;
  /** Aborts when the caller hangs up. */
  readonly signal?: AbortSignal;
  readonly trace?: TraceContext;
}

export const originOf = (request: FastifyRequest): Origin => ({
  requestId: request.id,
  address: request.ip,
  userAgent: request.headers['user-agent']?.slice(0, 256),
  route: `${request.method} ${routePatternOf(request)}`,
});

const connections = new WeakMap<Socket, { readonly signal: AbortSignal; latest: ServerResponse }>();

/** Aborts if the connection closes with a reply unfinished. A signal is costly to make, so its requests share one. */
function hangUpOf(socket: Socket, response: ServerResponse): AbortSignal {
  const known = connections.get(socket);
  if (known) {
    known.latest = response;
    return socket.destroyed ? AbortSignal.abort() : known.signal;
  }
  const hangUp = new AbortController();
  const connection = { signal: hangUp.signal, latest: response };
  connections.set(socket, connection);
  if (socket.destroyed) hangUp.abort();
  socket.once('close', () => {
    if (!connection.latest.writableFinished) hangUp.abort();
  });
  return hangUp.signal;
}

export function callerOf(request: GatewayRequest, reply: FastifyReply): Caller {
  const { principal, socket, headers } = request;
  if (!principal) throw new Error('A caller needs a route that requires a tenant');
  return { principal, origin: originOf(request), signal: hangUpOf(socket, reply.raw), trace: traceContextOf(headers) };
}

export const CurrentCaller = createParamDecorator((_: unknown, context) => {
  const http = context.switchToHttp();
  return callerOf(http.getRequest(), http.getResponse());
});

export const CurrentIdentity = createParamDecorator(
  (_: unknown, context): Identity | undefined => context.switchToHttp().getRequest<GatewayRequest>().identity,
);
