import { Readable } from 'node:stream';
import { Injectable, type ExecutionContext, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { deny, type Identity } from '#access';
import { FhirInputError } from '#fhir';
import { AccessDeniedError, AuthenticationError, declaredAccess } from '#nest-auth';
import { ApiError } from '../../platform/errors/api-error.js';
import type { GatewayRequest } from '../../platform/http/gateway-request.js';
import { originOf } from '../caller/caller.js';
import type { AuditEntry } from './audit-entry.js';
import { AuditTrail, describeFailure } from './audit-trail.js';
import { declaredAudit, describeRequest, isRead, recordsSuccess, type RouteAudit } from './audited.js';

interface Declared {
  readonly audit: RouteAudit;
  readonly access: ReturnType<typeof declaredAccess>;
}

type Result = Pick<AuditEntry, 'outcome'> & Partial<AuditEntry>;

/** The answers to a well-formed request that it cannot have, or do, what it names. */
const REFUSALS = [403, 404, 409, 410, 412];
const HEADERS_OF_AN_ANSWER = ['content-disposition', 'content-encoding', 'content-length', 'etag', 'location'];

const announcesChange = ({ audit }: Declared, { method }: GatewayRequest) => !audit.handlerRecords && !isRead(method);

/** Writes the records that follow from a route's `@Audited`, wherever its handler has written none. */
@Injectable()
export class RouteAuditor implements OnModuleInit {
  private readonly declared = new WeakMap<object, Declared>();

  constructor(
    private readonly host: HttpAdapterHost,
    private readonly trail: AuditTrail,
  ) {}

  onModuleInit(): void {
    this.host.httpAdapter.getInstance<FastifyInstance>().addHook('onSend', (request, reply, payload, done) => {
      const recording = this.beforeAnswer(request, reply);
      if (!recording) {
        done();
        return;
      }
      recording.then(
        () => done(),
        (error: unknown) => {
          if (payload instanceof Readable) payload.destroy();
          for (const name of HEADERS_OF_AN_ANSWER) reply.removeHeader(name);
          done(ApiError.from(error));
        },
      );
    });
  }

  /** The guard's first step. A route that takes a token and does not say how it is audited is denied. */
  declare(context: ExecutionContext): void {
    const access = declaredAccess(context.getClass(), context.getHandler());
    if (access.requirement?.kind === 'public') return;
    const audit = declaredAudit(context.getClass(), context.getHandler());
    if (!audit) throw new AccessDeniedError(deny('route-undeclared', 'DenyByDefault', 'this route declares no audit.'));
    this.declared.set(context.switchToHttp().getRequest(), { audit, access });
  }

  /** The guard's last step: a change is in the trail before it is made. */
  async beforeHandler(request: GatewayRequest): Promise<void> {
    const declared = this.declared.get(request);
    if (declared && request.identity && announcesChange(declared, request))
      await this.record(request, declared, request.identity, { outcome: 'pending' });
  }

  /** There is no record where nobody is known to have asked, or where the request was only malformed. */
  async afterError(request: GatewayRequest, thrown: unknown): Promise<void> {
    const declared = this.declared.get(request);
    const isRevoked = thrown instanceof AuthenticationError;
    const identity = isRevoked ? thrown.identity : request.identity;
    if (!declared || !identity) return;
    if (isRevoked)
      return this.record(request, declared, identity, { outcome: 'denied', rule: 'Token', reason: 'token-revoked' });

    const result = describeFailure(thrown);
    const recorded = this.trail.outcomesOf(originOf(request));
    if (recorded.has('denied') || recorded.has(result.outcome)) return;
    const isRefusal = result.outcome === 'denied' || REFUSALS.includes(ApiError.from(thrown).status);
    const endsChange = announcesChange(declared, request) && recorded.has('pending');
    if (endsChange || (isRefusal && !(thrown instanceof FhirInputError)))
      await this.record(request, declared, identity, result);
  }

  /** For the dashboard: whether the request was for patient data, and if so, whether the trail has a record of it. */
  coverageOf(request: GatewayRequest): 'audited' | 'unaudited' | undefined {
    const audit = this.declared.get(request)?.audit;
    if (audit?.category !== 'data' || !recordsSuccess(audit, request.method)) return undefined;
    return this.hasResult(request) ? 'audited' : 'unaudited';
  }

  /** Gives a promise only when there is a record to wait for. */
  private beforeAnswer(request: GatewayRequest, { statusCode }: FastifyReply): Promise<void> | undefined {
    const declared = this.declared.get(request);
    if (!declared || !request.identity || statusCode >= 400 || this.hasResult(request)) return undefined;
    if (!recordsSuccess(declared.audit, request.method)) return undefined;
    return this.record(request, declared, request.identity, { outcome: 'allowed' });
  }

  /** An answer of 200 may be recorded as denied: a search for a stranger's chart finds nothing. */
  private hasResult(request: GatewayRequest): boolean {
    const recorded = this.trail.outcomesOf(originOf(request));
    return recorded.has('allowed') || recorded.has('denied');
  }

  private record(request: GatewayRequest, { audit, access }: Declared, identity: Identity, result: Result) {
    const asked = describeRequest(audit, request);
    const named = access.tenantFrom?.(request) ?? request.headers['x-tenant']?.toString() ?? '';
    const tenant = request.principal?.tenant ?? (identity.tenants.includes(named) ? named : undefined);
    // Search values may tell of one tenant's patient, and this record could go to another's administrators.
    const isShared = tenant === undefined && (identity.tenants.length > 1 || named !== '');
    const query = isShared ? asked.query?.split('?', 1).join() : asked.query;
    const rule = access.requirement?.kind === 'policy' ? access.requirement.policy : 'SignedIn';
    const actor = { principal: { ...identity, tenant }, origin: originOf(request) };
    const entry = { ...asked, query, rule, ...result };
    const isMade = result.outcome === 'allowed' && !isRead(request.method);
    return isMade ? this.trail.recordResult(actor, entry) : this.trail.record(actor, entry);
  }
}
