import type { RequestOptions, Rights } from '#access';
import type { Interaction } from '#fhir';
import type { Locks } from '../../platform/database/locks.js';
import type { Log } from '../../platform/observability/log.js';
import type { Settings } from '../../platform/settings/settings.js';
import type { Caller } from '../caller/caller.js';
import type { AccessRecord } from './access-record.js';
import type { FileIndex } from './files/file-index.js';
import type { Judge } from './judge.js';
import type { FhirRequest, FhirResponse } from './messages.js';
import type { Paging } from './reads/cursors.js';
import type { StoredResources } from './stored.js';
import type { FhirServer } from './upstream/fhir-server.js';

/** Who asks what, and on what terms. It is all that the first decision takes, and it never changes. */
export interface Question {
  readonly caller: Caller;
  readonly request: FhirRequest;
  /** The request in the words of R4: a read, a search, a create. */
  readonly interaction: Interaction;
  readonly rights: Rights;
  /** The tenant, and the configured limits. */
  readonly options: RequestOptions & Omit<Settings['fhir'], 'operations'> & { readonly maxReplyBytes: number };
}

/** A question on its way through the pipeline, with the means of answering it. Each of these serves it alone. */
export interface Exchange extends Question {
  /** The FHIR server. Nothing that comes from it has been checked. */
  readonly upstream: FhirServer;
  /** Resources by id, each fetched once. These are unchecked too. */
  readonly stored: StoredResources;
  /** Says of each resource whether the caller may have it, and whose it is. */
  readonly judge: Judge;
  /** Gathers what will go into the audit trail. */
  readonly record: AccessRecord;
  readonly paging: Paging;
}

/** What a write takes besides. */
export interface WriteExchange extends Exchange {
  readonly locks: Locks;
  readonly fileIndex: FileIndex;
  readonly log: Log;
}

/** An answer that has been checked. It is in the trail only once it is released, and only then can it be had. */
export interface Prepared {
  /** The length of its resource as JSON. */
  size(): number;
  release(): Promise<FhirResponse>;
}

/** Takes another request of the same caller, such as an entry of a batch, through the pipeline. */
export type Prepare = (request: FhirRequest) => Promise<Prepared>;
