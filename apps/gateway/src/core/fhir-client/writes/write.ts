import type { Interaction, Link, Resource } from '#fhir';
import type { FhirRequest } from '../messages.js';

/** One create, update, patch or delete as the caller sent it: a request of its own, or an entry of a transaction. */
export interface Write {
  readonly request: FhirRequest;
  readonly interaction: Interaction;
  readonly body: unknown;
  readonly fullUrl?: string;
  /** Names the entry in an error. */
  readonly label?: string;
}

/** A write whose target is known. */
export interface Step {
  readonly write: Write;
  /** `none`: nothing is sent, as for a conditional create that found its match. */
  readonly method: 'POST' | 'PUT' | 'DELETE' | 'none';
  /** `Type/id`. For a POST the id is a stand-in until the server has given one. */
  readonly key: string;
  /** The version that is being replaced, deleted or matched. */
  readonly stored?: Resource;
  readonly resource?: Resource;
  readonly links: readonly Link[];
}

/** The keys of the resources that have no id until the server gives them one. */
export const createdKeys = (steps: readonly Step[]): Set<string> =>
  new Set(steps.filter(({ method }) => method === 'POST').map(({ key }) => key));
