import { classOf, ownersOf, type Resource } from '#fhir';
import { patientsOf } from './constraint.js';
import { deny, type Decision, type Denied } from './decision.js';
import { opensMoreFiles } from './files.js';
import type { Rights } from './rights.js';
import type { Action } from './scope.js';
import type { Verdict } from './verdict.js';

// What a write may do, beyond the right to the resource itself. Each `refuse` gives a denial, or nothing.

/** The patients to whom the caller's right to an action is bound. `undefined`: it reaches every patient. */
export function boundPatients(rights: Rights, action: Action, type: string): string[] | undefined {
  const decision = rights.decideType(action, type);
  return decision.allowed ? patientsOf(decision.rights) : [];
}

/** A file is in each of its charts, so one of them will do. Any other resource must be within the patients whole. */
function isOutside(type: string, owners: readonly string[], bound: readonly string[]): boolean {
  if (classOf(type).kind !== 'patient') return false;
  const within = owners.filter((id) => bound.includes(id));
  return within.length === 0 || (type !== 'Binary' && within.length < owners.length);
}

/**
 * A link may lead only to what the caller's roles can see, within the patients that the write is bound to. An app
 * needs no scope to read what it refers to.
 *
 * @param byRole The verdict on reading the target, for the caller's roles with no app in between.
 */
export function decideLink(targetType: string, byRole: Verdict, bound: readonly string[] | undefined): Decision {
  if (bound && isOutside(targetType, byRole.owners, bound))
    return deny('patient-not-permitted', 'PatientDataAccess', "it is another patient's.");
  return byRole.decision;
}

/**
 * Whoever may read a file may attach it. Anyone else may refer to it only where that shows it to neither themselves
 * nor another patient: a service that may only write can still file a scan that someone has uploaded.
 *
 * @param reading The verdict on the caller's reading the file as it is now.
 */
export function refuseAttachment(rights: Rights, holder: Resource, reading: Verdict): Denied | undefined {
  const { decision, owners } = reading;
  if (decision.allowed) return undefined;
  if (decision.reason === 'tenant-not-permitted') return decision;
  const patients = ownersOf(holder);
  const staysInItsCharts = owners.length === 0 || (patients.length > 0 && patients.every((id) => owners.includes(id)));
  if (staysInItsCharts && !opensMoreFiles(rights, holder)) return undefined;
  return deny('scope-missing', 'Attachment', 'you may not read this file, so you may not attach it here.');
}

/** One version of a resource, and whether the caller may read or search it. */
export interface Version {
  readonly resource: Resource;
  readonly isVisible: boolean;
}

/**
 * An update must not carry a hidden resource, deleted or not, to where the caller can read it: a patch keeps what it
 * does not name. Nor may it carry there the files that take their owner from the resource.
 */
export function refuseRevealingUpdate(rights: Rights, before: Version, after: Version): Denied | undefined {
  const type = before.resource.resourceType;
  const reveals = (what: string) => deny('scope-missing', 'Scope', `this change would let you read ${what}.`);
  if (!before.isVisible && after.isVisible) return reveals(`a ${type} that you may only write`);
  if (type !== 'Binary' && opensMoreFiles(rights, after.resource, before.resource))
    return reveals(`the files of this ${type}, which you may not`);
  return undefined;
}

/** A patch's `test`, `copy` and `move` tell of the stored content, so they take the right to read it. */
export const patchReadsHidden = (type: string): Denied =>
  deny('scope-missing', 'Scope', `test, copy and move read the ${type}, which you may not.`);
