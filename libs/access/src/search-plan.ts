import { classOf, searchParameter, type Hop, type Search } from '#fhir';
import { constraintOf, patientsOf, type Constraint } from './constraint.js';
import { deny, type Decision } from './decision.js';
import { refuseUnnamedPatient } from './named-patient.js';
import type { Rights } from './rights.js';

export type SearchPlan = Decision<{ constraint: Constraint }>;

/** Whether `parameter` of `type` is the link to the one patient whose record that resource is. */
function isOwnerLink(type: string, parameter: string): boolean {
  const resourceClass = classOf(type);
  if (resourceClass.kind !== 'patient' || resourceClass.patients !== 'one') return false;
  return searchParameter(type, parameter)?.paths?.join() === resourceClass.owner?.path;
}

/** Whether the caller could read every resource of a type, or every one that belongs to these patients. */
function readsAll(rights: Rights, type: string, patients: readonly string[] | undefined): boolean {
  // Whether a Binary or an upstream AuditEvent may be seen does not follow from its type.
  if (type === 'Binary' || type === 'AuditEvent') return false;
  const readsChart = (patient?: string) =>
    rights.isUnrestricted('r', type, patient) || rights.isUnrestricted('s', type, patient);
  return patients ? patients.every(readsChart) : readsChart();
}

/** `patients`, if given, own every resource that the hops start from. A hop along an owner link stays among them. */
function unreadableHop(
  rights: Rights,
  from: string,
  hops: readonly Hop[],
  patients?: readonly string[],
): Hop | undefined {
  for (const hop of hops) {
    const ownerLink = hop.reverse
      ? from === 'Patient' && isOwnerLink(hop.to, hop.parameter)
      : isOwnerLink(from, hop.parameter);
    const within = ownerLink ? patients : undefined;
    if (within && !hop.reverse && hop.to !== 'Patient') continue;
    const found = readsAll(rights, hop.to, within) ? unreadableHop(rights, hop.to, hop.next, within) : hop;
    if (found) return found;
  }
  return undefined;
}

/** Decides a search before it is sent, and says what must be ANDed onto it. */
export function planSearch(rights: Rights, search: Search): SearchPlan {
  const { type } = search;
  const decision = rights.decideType('s', type);
  if (!decision.allowed) return decision;

  const patients = patientsOf(decision.rights);
  const hop = unreadableHop(rights, type, search.hops, patients);
  if (hop) {
    const cause = `${hop.name} reaches into ${hop.to}, and you may not read every ${hop.to} that it could touch.`;
    return deny('hop-not-readable', 'SearchHop', cause);
  }
  const unnamed = refuseUnnamedPatient(rights, search, patients !== undefined);
  if (unnamed) return unnamed;

  const constraint = constraintOf(type, decision.rights);
  // A Provenance may reach its patient only through its targets, which no query can express; the check on the reply decides.
  const byTarget =
    type === 'Provenance' && patients && search.criteria.some(([name]) => name === 'target' || name === '_id');
  const query = byTarget ? constraint.query.filter(([name]) => name !== 'patient') : constraint.query;
  return { allowed: true, rule: decision.rule, constraint: { ...constraint, query } };
}
