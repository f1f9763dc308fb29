import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import cors from '@fastify/cors';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { ApiError } from '../errors/api-error.js';
import type { Log } from '../observability/log.js';
import { Metrics } from '../observability/metrics.js';
import { traceContextOf, traceIdOf } from '../observability/trace-context.js';
import type { Settings } from '../settings/settings.js';
import { Cors } from './cors.js';
import { frontDoor, isInfrastructure } from './front-door.js';
import type { GatewayRequest } from './gateway-request.js';
import { routePatternOf } from './route-pattern.js';
import { SECURITY_HEADERS } from './security-headers.js';
import { sendError } from './send-error.js';
import { tlsOptions } from './tls.js';

/** The request line and headers together. Paging cursors and long searches need more than Node's 16 kB. */
const MAX_HEADER_BYTES = 64 * 1024;

function requestId({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w-]{8,64}$/.test(given) ? given : randomUUID();
}

export function createAdapter({ http }: Settings): FastifyAdapter {
  const [tls, limits] = [tlsOptions(http), { maxHeaderSize: MAX_HEADER_BYTES }];
  return new FastifyAdapter({
    ...(tls ? { https: { ...tls, ...limits } } : { http: limits }),
    genReqId: requestId,
    skipMiddie: true,
    trustProxy: http.trustedProxies ?? false,
    requestTimeout: 15 * 60_000,
    routerOptions: { maxParamLength: 256, ignoreTrailingSlash: true },
    frameworkErrors(_error: FastifyError, _request: FastifyRequest, reply: FastifyReply) {
      sendError(reply.headers(SECURITY_HEADERS), new ApiError(400, 'The path is malformed or too long.'));
    },
  });
}

/** What happens to every request, whichever route it is for. */
export async function configureServer(app: NestFastifyApplication, { http }: Settings, log: Log): Promise<void> {
  const fastify = app.getHttpAdapter().getInstance();
  const [metrics, corsRules, refusalOf] = [app.get(Metrics), app.get(Cors), frontDoor(http.ipAllowList)];

  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('*', (_request, _payload, done) => done(null));

  fastify.addHook('onRequest', (request, reply, done) => {
    reply.headers(SECURITY_HEADERS).header('x-request-id', request.id);
    done();
  });
  await fastify.register(cors, { delegator: corsRules.delegator });
  fastify.addHook('onRequest', (request, reply, done) => {
    const refusal = refusalOf(request);
    if (refusal) sendError(reply, refusal);
    else done();
  });

  // The route's pattern stands in for the URL, whose ids and query values are patient data.
  fastify.addHook('onResponse', (request, { statusCode: status, elapsedTime }, done) => {
    const { id: requestId, method, identity, principal } = request as GatewayRequest;
    const route = routePatternOf(request) || 'none';
    metrics.requests.observe({ method, route, status }, elapsedTime / 1000);
    const trace = traceContextOf(request.headers);
    const line = {
      requestId,
      method,
      route,
      status,
      ms: Math.round(elapsedTime),
      user: identity?.id,
      tenant: principal?.tenant,
      traceId: trace && traceIdOf(trace),
    };
    log[isInfrastructure(request) && status < 400 ? 'debug' : 'info'](line, 'request');
    done();
  });
}
