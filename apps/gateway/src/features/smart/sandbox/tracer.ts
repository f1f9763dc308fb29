import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { LRUCache } from 'lru-cache';
import { isOpaqueToken } from '../../../core/identity/app-access.js';
import { LOG, type Log } from '../../../platform/observability/log.js';
import { ACCESS_TOKEN } from '../grants/smart-tokens.js';
import { answersGiven, formsRead } from '../web/exchange-notes.js';
import { queryOf } from '../web/forms.js';
import { SandboxTokens } from './sandbox-tokens.js';
import { toStep, type Answer } from './trace-step.js';
import { Traces, type Trace } from './traces.js';

/** Watches every request, and adds those of a sandbox launch to its trace. */
@Injectable()
export class Tracer implements OnModuleInit {
  private readonly byToken = new LRUCache<string, { trace?: Trace }>({ max: 1000, ttl: 60_000 });
  private readonly bearers = new WeakMap<FastifyRequest, Trace>();
  /** One at a time, because a step is found by what the one before it stored. */
  private queue = Promise.resolve();

  constructor(
    @Inject(LOG) private readonly log: Log,
    private readonly host: HttpAdapterHost,
    private readonly traces: Traces,
    private readonly tokens: SandboxTokens,
  ) {}

  onModuleInit(): void {
    const fastify = this.host.httpAdapter.getInstance<FastifyInstance>();
    const warn = (error: unknown) => this.log.warn({ error }, 'A request could not be traced for the sandbox');
    fastify.addHook('onRequest', (request, _reply, done) => {
      const token = request.headers.authorization?.replace(/^Bearer +/i, '') ?? '';
      if (isOpaqueToken(token)) void this.meetBearer(request, token).catch(warn).finally(done);
      else done();
    });
    fastify.addHook('onSend', (request, reply, payload, done) => {
      const isJson = typeof payload === 'string' && payload.startsWith('{');
      if (this.bearers.has(request) && reply.statusCode >= 400 && isJson)
        answersGiven.set(reply.raw, JSON.parse(payload) as object);
      done();
    });
    fastify.addHook('onResponse', (request, reply, done) => {
      const at = new Date(Date.now() - reply.elapsedTime);
      if (this.bearers.has(request) || request.url.startsWith('/oauth/'))
        this.queue = this.queue.then(() => this.record(reply, at)).catch(warn);
      done();
    });
  }

  private async meetBearer(request: FastifyRequest, token: string): Promise<void> {
    const known = this.byToken.get(token) ?? { trace: await this.tokens.traceOf(ACCESS_TOKEN, token) };
    this.byToken.set(token, known);
    if (!known.trace) return;
    this.bearers.set(request, known.trace);
    if (known.trace.simulate === 'expired-token') await this.tokens.expireFirst(token);
  }

  private async record({ request, raw, statusCode: status }: FastifyReply, at: Date): Promise<void> {
    const {
      method,
      url,
      id: requestId,
      routeOptions: { url: route = '' },
    } = request;
    const params = new URLSearchParams(formsRead.get(request.raw) ?? queryOf(request));
    const answer = (answersGiven.get(raw) ?? {}) as Answer;
    const trace = this.bearers.get(request) ?? (await this.traceOf(request, params, answer.error !== undefined));
    if (!trace) return;
    const interaction = /\/oauth\/launch\/([\w-]+)$/.exec(String(raw.getHeader('location')))?.[1];
    if (interaction && params.has('launch')) await this.traces.tie(trace, 'interaction', interaction);
    await this.traces.add(trace, toStep({ at, method, url, route, status, requestId, params, answer }));
  }

  private async traceOf(request: FastifyRequest, params: URLSearchParams, failed: boolean): Promise<Trace | undefined> {
    const { traces, tokens } = this;
    const ofInteraction = () => traces.find('interaction', (request.params as { uid?: string }).uid);
    // A request that fails may hold nothing right but its client.
    const ofClient = () => (failed ? traces.find('client', params.get('client_id')) : undefined);
    switch (request.routeOptions.url) {
      case '/oauth/authorize':
        return (await traces.find('handle', params.get('launch'))) ?? ofClient();
      case '/oauth/launch/:uid':
        return failed ? ofInteraction() : undefined;
      case '/oauth/authorize/:uid':
        return ofInteraction();
      case '/oauth/token':
      case '/oauth/introspect':
      case '/oauth/revoke':
        return (
          (await tokens.traceOf('AuthorizationCode', params.get('code'))) ??
          (await tokens.traceOf('RefreshToken', params.get('refresh_token') ?? params.get('token'))) ??
          (await tokens.traceOf(ACCESS_TOKEN, params.get('token'))) ??
          traces.find('client', failed || params.has('token') ? params.get('client_id') : undefined)
        );
      default:
        return undefined;
    }
  }
}
