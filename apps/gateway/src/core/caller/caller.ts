import type { Socket } from 'node:net';
import { createParamDecorator } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { Identity, Principal } from '#access';
import type { GatewayRequest } from '../../platform/http/gateway-request.js';
import { routePatternOf } from '../../platform/http/route-pattern.js';
import { traceContextOf, type TraceContext } from '../../platform/observability/trace-context.js';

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
  /** Aborts when the caller's connection closes. Work that outlasts the reply must not use it. */
  readonly signal?: AbortSignal;
  readonly trace?: TraceContext;
}

const origins = new WeakMap<FastifyRequest, Origin>();

/** The same object each time, by which the audit trail knows what it has recorded of a request. */
export function originOf(request: FastifyRequest): Origin {
  const origin = origins.get(request) ?? {
    requestId: request.id,
    address: request.ip,
    userAgent: request.headers['user-agent']?.slice(0, 256),
    route: `${request.method} ${routePatternOf(request)}`,
  };
  origins.set(request, origin);
  return origin;
}

const hangUps = new WeakMap<Socket, AbortSignal>();

/** A signal is costly to make, so the requests of a connection share one. */
function hangUpOf(socket: Socket): AbortSignal {
  if (socket.destroyed) return AbortSignal.abort();
  const known = hangUps.get(socket);
  if (known) return known;
  const hangUp = new AbortController();
  socket.once('close', () => hangUp.abort());
  hangUps.set(socket, hangUp.signal);
  return hangUp.signal;
}

export function callerOf(request: GatewayRequest): Caller {
  const { principal, socket, headers } = request;
  if (!principal) throw new Error('A caller needs a route that requires a tenant');
  return { principal, origin: originOf(request), signal: hangUpOf(socket), trace: traceContextOf(headers) };
}

export const CurrentCaller = createParamDecorator((_: unknown, context) =>
  callerOf(context.switchToHttp().getRequest()),
);

export const CurrentIdentity = createParamDecorator(
  (_: unknown, context): Identity | undefined => context.switchToHttp().getRequest<GatewayRequest>().identity,
);

/** A job acts as whoever began it. Its route is marked, so that the dashboard does not show each page as their view. */
export const callerOfJob = (
  { principal, origin }: Pick<Caller, 'principal' | 'origin'>,
  signal: AbortSignal,
): Caller => ({
  principal,
  origin: { ...origin, route: `job of ${origin.route}` },
  signal,
});
