import type { RequestOptions, Rights } from '#access';
import type { Interaction } from '#fhir';
import type { Locks } from '../../platform/database/locks.js';
import type { Log } from '../../platform/observability/log.js';
import type { Settings } from '../../platform/settings/settings.js';
import type { AuditEvents } from '../audit/audit-events.js';
import type { Caller } from '../caller/caller.js';
import type { AccessRecord } from './access-record.js';
import type { AttachmentIndex } from './files/attachment-index.js';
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
  readonly attachments: AttachmentIndex;
  readonly record: AccessRecord;
  readonly upstream: UpstreamCalls;
  readonly probe: ConstraintProbe;
  readonly cursors: Cursors;
  readonly locks: Locks;
  readonly auditEvents: AuditEvents;
  readonly log: Log;
  /** Takes another request of the same caller through the pipeline, up to its release. */
  prepare(request: FhirRequest): Promise<Prepared>;
}

/** An answer that has been checked. It is in the trail only once it is released, and only then can it be had. */
export interface Prepared {
  /** The length of its resource as JSON. */
  size(): number;
  release(): Promise<FhirResponse>;
}
