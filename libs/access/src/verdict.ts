import { ownersOf, type Resource } from '#fhir';
import type { Decision } from './decision.js';
import type { Rights } from './rights.js';
import { isReading, type Actions } from './scope.js';

/** The decision on one resource, and whose record it is. */
export interface Verdict {
  readonly decision: Decision;
  /** Empty for another tenant's resource, whose patients must not enter this tenant's trail. */
  readonly owners: readonly string[];
}

/**
 * A Provenance that names no patient belongs to the owners of its targets, for a caller who may read them all. For
 * anyone else it is nobody's, and so hidden from a caller who is bound to patients.
 *
 * @param targets `undefined` stands for one that is not in the tenant.
 */
export function decideByTargets(
  rights: Rights,
  actions: Actions,
  provenance: Resource,
  targets: readonly (Resource | undefined)[],
): Decision {
  const readers = isReading(actions[0]) ? rights : rights.withoutScopes();
  const isReadable = (target?: Resource): target is Resource =>
    target !== undefined && target.resourceType !== 'Binary' && readers.mayRead(target);
  return rights.decideAny(actions, provenance, targets.every(isReadable) ? targets.flatMap(ownersOf) : []);
}
