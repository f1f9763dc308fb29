import type { RequestOptions, Rights } from '#access';
import type { Interaction } from '#fhir';
import type { AuditEvents } from '../audit/audit-events.js';
import type { Locks } from '../database/locks.js';
import type { Caller } from '../http/caller.js';
import type { Log } from '../observability/log.js';
import type { Settings } from '../settings/settings.js';
import type { AccessRecord } from './access-record.js';
import type { Judge } from './judge.js';
import type { FhirRequest, FhirResponse } from './messages.js';
import type { Cursors } from './reads/cursors.js';
import type { StoredResources } from './stored.js';
import type { ConstraintProbe } from './upstream/constraint-probe.js';
import type { UpstreamCalls } from './upstream/upstream.js';

/** One request on its way through the pipeline, with what its steps work with. */
export interface Exchange {
  readonly caller: Caller;
  readonly request: FhirRequest;
  readonly interaction: Interaction;
  readonly rights: Rights;
  readonly options: RequestOptions;
  readonly limits: Settings['fhir'] & { readonly maxReplyBytes: number };
  readonly stored: StoredResources;
  readonly judge: Judge;
  readonly record: AccessRecord;
  readonly upstream: UpstreamCalls;
  readonly probe: ConstraintProbe;
  readonly cursors: Cursors;
  readonly locks: Locks;
  readonly auditEvents: AuditEvents;
  readonly log: Log;
  /** Sends another request of the same caller through the whole pipeline. */
  execute(request: FhirRequest): Promise<FhirResponse>;
}
