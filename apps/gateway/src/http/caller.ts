import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Identity, Principal } from '#access';
import type { AuthenticatedRequest } from '#nest-auth';
import { traceContextOf, type TraceContext } from '../observability/trace-context.js';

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
  route: `${request.method} ${request.routeOptions.url ?? ''}`,
});

function callerOf(context: ExecutionContext): Caller {
  const request = context.switchToHttp().getRequest<GatewayRequest>();
  const response = context.switchToHttp().getResponse<FastifyReply>().raw;
  if (!request.principal) throw new Error('@CurrentCaller() needs a route that requires a tenant');
  const hangUp = new AbortController();
  if (response.destroyed) hangUp.abort();
  response.once('close', () => {
    if (!response.writableFinished) hangUp.abort();
  });
  return {
    principal: request.principal,
    origin: originOf(request),
    signal: hangUp.signal,
    trace: traceContextOf(request.headers),
  };
}

export const CurrentCaller = createParamDecorator((_: unknown, context) => callerOf(context));

export const CurrentIdentity = createParamDecorator(
  (_: unknown, context): Identity | undefined => context.switchToHttp().getRequest<GatewayRequest>().identity,
);
