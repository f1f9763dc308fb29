import { Inject, Injectable } from '@nestjs/common';
import { actionOf, decideRequest, Rights, type Policy, type RequestDecision, type Verdict } from '#access';
import { classify } from '#fhir';
import { POLICY } from '#nest-auth';
import { Locks } from '../../platform/database/locks.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { LOG, type Log } from '../../platform/observability/log.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { AuditEvents } from '../audit/audit-events.js';
import { AuditTrail } from '../audit/audit-trail.js';
import type { Caller } from '../caller/caller.js';
import { AccessRecord } from './access-record.js';
import type { Exchange, Prepared, Question, WriteExchange } from './exchange.js';
import { FhirSession } from './fhir-session.js';
import { AttachmentScan } from './files/attachment-scan.js';
import { FileHolders } from './files/file-holders.js';
import { FileIndex } from './files/file-index.js';
import { Judge } from './judge.js';
import { publicBase, publicBases, type FhirRequest, type FhirResponse } from './messages.js';
import { operate } from './operation.js';
import { readTrail } from './reads/audit-events.js';
import { Cursors } from './reads/cursors.js';
import { everything } from './reads/everything.js';
import { list } from './reads/history.js';
import { read } from './reads/read.js';
import { search, type Plan } from './reads/search.js';
import { StoredResources } from './stored.js';
import { ConstraintProbe } from './upstream/constraint-probe.js';
import { fhirServerFor } from './upstream/fhir-server.js';
import { Upstream } from './upstream/upstream.js';
import { processBundle, writeOne } from './writes/bundle.js';

/** The only way to FHIR data, for `/fhir`, `/api` and jobs alike. No feature can forget the tenant, patient or audit. */
@Injectable()
export class AuthorizedFhirClient {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(POLICY) private readonly policy: Policy,
    @Inject(LOG) private readonly log: Log,
    private readonly upstream: Upstream,
    private readonly probe: ConstraintProbe,
    private readonly cursors: Cursors,
    private readonly locks: Locks,
    private readonly trail: AuditTrail,
    private readonly auditEvents: AuditEvents,
    private readonly fileIndex: FileIndex,
    private readonly attachmentScan: AttachmentScan,
  ) {}

  /** The guard has authenticated the caller; what this returns has been audited, and may be released. */
  async execute(caller: Caller, request: FhirRequest): Promise<FhirResponse> {
    return (await this.prepare(caller, request)).release();
  }

  /** The pipeline: decide on the request, answer it within that decision, record it, and only then release it. */
  private async prepare(caller: Caller, request: FhirRequest): Promise<Prepared> {
    const exchange = this.begin(caller, request);
    const { rights, interaction, options, record } = exchange;
    let response: FhirResponse;
    try {
      const decision = decideRequest(rights, interaction, options);
      if (!decision.allowed) throw ApiError.denied(decision);
      record.rule = decision.rule;
      response = await this.answer(exchange, decision.plan);
    } catch (error) {
      await record.refused(ApiError.from(error));
      throw error;
    }
    return {
      size: () => JSON.stringify(response.resource ?? {}).length,
      async release() {
        await record.allowed().catch((error: unknown) => {
          response.stream?.content?.destroy();
          throw error;
        });
        return response;
      },
    };
  }

  /** Each handler narrows what it asks the FHIR server for, and judges all that comes back. */
  private answer(exchange: Exchange, plan: Plan | undefined): Promise<FhirResponse> {
    const { kind, type, id, operation } = exchange.interaction;
    if (type === 'AuditEvent') return readTrail(exchange, this.auditEvents);
    switch (kind) {
      case 'read':
      case 'vread':
        return read(exchange);
      case 'search-type':
        return search(exchange, plan);
      case 'history-instance':
      case 'history-type':
      case 'history-system':
      case 'search-system':
        return list(exchange);
      case 'create':
      case 'update':
      case 'patch':
      case 'delete':
        return writeOne(this.forWriting(exchange));
      case 'bundle':
        return processBundle(this.forWriting(exchange), (entry) => this.prepare(exchange.caller, entry));
      case 'operation':
        return operation === '$everything' && id ? everything(exchange) : operate(exchange);
      case 'capabilities':
        throw new ApiError(400, 'Ask for metadata in a request of its own.', { issue: 'not-supported' });
    }
  }

  /** Typed calls, over the same pipeline. */
  for(caller: Caller): FhirSession {
    const base = publicBase(this.settings.http.publicUrl, caller.principal.tenant);
    return new FhirSession(base, Rights.of(this.policy, caller.principal), this.settings.fhir.maxPageSize, (request) =>
      this.execute(caller, request),
    );
  }

  /**
   * The pipeline's decisions on a request, without making it. `stored` is its verdict on the resource that the path
   * names, or `absent` if the tenant has none; the caller must see to it that whoever asks may know that.
   */
  async explain(
    caller: Caller,
    request: FhirRequest,
  ): Promise<{ decision: RequestDecision; stored?: Verdict | 'absent' }> {
    const { rights, interaction, options, stored, judge } = this.begin(caller, request);
    const decision = decideRequest(rights, interaction, options);
    if (!decision.allowed || interaction.id === undefined || interaction.type === 'AuditEvent') return { decision };
    const { resource } = await stored.get(`${interaction.type}/${interaction.id}`);
    return {
      decision,
      stored: resource && judge.inTenant(resource) ? await judge.verdict([actionOf(interaction)], resource) : 'absent',
    };
  }

  /** For the readiness check. It asks for an id that does not exist, so no data is involved. */
  async ping(signal: AbortSignal): Promise<void> {
    await this.upstream.send({ path: 'Patient/chartgate-probe', expect: [404, 410], signal });
  }

  private questionOf(caller: Caller, request: FhirRequest): Question {
    const { http, access, fhir, upstream } = this.settings;
    const { principal } = caller;
    return {
      caller,
      request,
      interaction: classify(request.method, request.path, request.query),
      rights: Rights.of(this.policy, principal),
      options: {
        ...fhir,
        operations: fhir.operations ?? [],
        maxReplyBytes: upstream.maxReplyBytes,
        tenant: access.tenancy ? principal.tenant : undefined,
        lenient: request.lenient ?? false,
        bases: publicBases(http.publicUrl, principal.tenant),
      },
    };
  }

  private begin(caller: Caller, request: FhirRequest): Exchange {
    const question = this.questionOf(caller, request);
    const { interaction, rights, options } = question;
    const upstream = fhirServerFor(this.upstream, this.probe, caller.trace);
    const stored = new StoredResources(upstream, caller.signal);
    const files = new FileHolders(caller.principal, options.bases, stored, this.fileIndex, this.attachmentScan);
    return {
      ...question,
      upstream,
      stored,
      judge: new Judge(rights, options.tenant, stored, files),
      record: new AccessRecord(this.trail, caller, interaction),
      paging: this.cursors.of(caller.principal, interaction),
    };
  }

  private forWriting(exchange: Exchange): WriteExchange {
    return { ...exchange, locks: this.locks, fileIndex: this.fileIndex, log: this.log };
  }
}
