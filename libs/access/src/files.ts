import { ownersOf, type Resource } from '#fhir';
import { deny, type Decision } from './decision.js';
import { reachesPatients, type Right, type Rights } from './rights.js';
import { isReading, type Actions } from './scope.js';

/** What is known of one version of a Binary, which by itself says nothing of whose it is. */
export interface FileFacts {
  /** Its `securityContext` and the resources that it is attached to. The file is in the chart of each. */
  readonly holders: readonly Resource[];
  /** The patients in whose trails a read of it belongs. */
  readonly owners: readonly string[];
  /** It was uploaded for no resource, and is attached to none. */
  readonly isUnattached: boolean;
  /** The caller uploaded it: the same user, through the same app. */
  readonly isOwnUpload: boolean;
}

const NO_HOLDER = deny(
  'patient-not-permitted',
  'SecurityContext',
  'a Binary needs a securityContext, or a resource that it is attached to, that you may read.',
);

/** A file is read through any one of its holders. To change it changes every chart that it is in, so that takes all. */
export function decideFile(rights: Rights, actions: Actions, file: Resource, facts: FileFacts): Decision {
  const { holders, isUnattached, isOwnUpload } = facts;
  if (!isReading(actions[0])) {
    const reachesAll = holders.every((holder) => rights.withoutScopes().mayRead(holder));
    return rights.decideAny(actions, file, reachesAll ? holders.flatMap(ownersOf) : []);
  }
  for (const holder of holders) {
    const decision = rights.decideAny(actions, file, ownersOf(holder));
    if (decision.allowed && rights.mayRead(holder)) return decision;
  }
  const inNoChart = rights.decideAny(actions, file, []);
  if (!inNoChart.allowed) return inNoChart;
  return isUnattached && (isOwnUpload || rights.readsEveryChart()) ? inNoChart : NO_HOLDER;
}

/** The caller's rights to read Binary that apply to the files of a resource. */
function fileRightsThrough(rights: Rights, holder: Resource | undefined): Right[] {
  if (!holder || !rights.mayRead(holder)) return [];
  return [rights.decideType('r', 'Binary'), rights.decideType('s', 'Binary')]
    .flatMap((decision) => (decision.allowed ? decision.rights : []))
    .filter((right) => reachesPatients(right, 'Binary', ownersOf(holder)));
}

/** Whether the caller could read files through `holder` that they could not read through its earlier version. */
export function opensMoreFiles(rights: Rights, holder: Resource, earlier?: Resource): boolean {
  const before = fileRightsThrough(rights, earlier);
  if (before.some(({ filters }) => filters.length === 0)) return false;
  return fileRightsThrough(rights, holder).some((right) => !before.includes(right));
}
