import { classOf, isChartType, ownersOf, referenceTo, standInsOf, type Resource } from '#fhir';
import { patientsOf } from './constraint.js';
import { deny, type Decision, type Denied } from './decision.js';
import { decideFile, opensMoreFiles, type FileFacts } from './files.js';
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

/** Its uploader may link to a file that they can no longer read, but not from one patient's launch into another's. */
export function mayLinkToOwnUpload({ isOwnUpload, owners }: FileFacts, bound: readonly string[] | undefined): boolean {
  return isOwnUpload && !(bound && owners.length > 0 && isOutside('Binary', owners, bound));
}

/** Whether these patients could each read the file already, or it is in no chart but by this resource. */
function showsNoOtherPatient(holder: Resource, facts: FileFacts): boolean {
  const patients = ownersOf(holder);
  if (facts.isUnattached) return facts.owners.every((id) => patients.includes(id));
  const others = facts.holders.filter((other) => referenceTo(other) !== referenceTo(holder));
  // A file goes with its only holder, as the holder's own content does.
  if (others.length === 0) return facts.holders.length > 0;
  const hasIt = (patient: string) =>
    others.some((other) => isChartType(other.resourceType) && ownersOf(other).join() === patient);
  return patients.length > 0 && patients.every(hasIt);
}

/**
 * Whoever uploaded a file, or may read it, may attach it. Anyone else may refer to it only where that shows it to
 * neither themselves nor another patient: a service that may only write can still file a scan that someone has uploaded.
 */
export function refuseAttachment(
  rights: Rights,
  holder: Resource,
  file: Resource,
  facts: FileFacts,
): Denied | undefined {
  const reads = (someone: Rights) => decideFile(someone, ['r', 's'], file, facts).allowed;
  if (facts.isOwnUpload || reads(rights)) return undefined;
  const byRole = rights.withoutScopes();
  const showsWriter = opensMoreFiles(rights, holder) || (!reads(byRole) && opensMoreFiles(byRole, holder));
  if (!showsWriter && showsNoOtherPatient(holder, facts)) return undefined;
  return deny('scope-missing', 'Attachment', 'you may not read this file, so you may not attach it here.');
}

/** Whether an update takes a resource, and so its files, into a chart that it was not in. */
export function entersChart(before: Resource, after: Resource): boolean {
  const earlier = ownersOf(before);
  return ownersOf(after).some((id) => !earlier.includes(id));
}

/** One version of a resource, and whether the caller may read or search it. */
export interface Version {
  readonly resource: Resource;
  readonly isVisible: boolean;
}

/**
 * An update must not carry a hidden resource, deleted or not, to where the caller can read it: a patch keeps what it
 * does not name. Nor may it carry there a patient's files, which may name the resource as their context unknown to it.
 */
export function refuseRevealingUpdate(rights: Rights, before: Version, after: Version): Denied | undefined {
  const type = before.resource.resourceType;
  const reveals = (what: string) => deny('scope-missing', 'Scope', `this change would let you read ${what}.`);
  if (!before.isVisible && after.isVisible) return reveals(`a ${type} that you may only write`);
  const opensFiles = (someone: Rights) => opensMoreFiles(someone, after.resource, before.resource);
  if (ownersOf(before.resource).length > 0 && (opensFiles(rights) || opensFiles(rights.withoutScopes())))
    return reveals(`the files of this ${type}, which you may not`);
  return undefined;
}

/** A patch keeps a file's content, so to give it another context is to attach it there. */
export function refuseNewContext(before: Version, after: Resource, facts: FileFacts): Denied | undefined {
  const isSame = standInsOf(before.resource).join() === standInsOf(after).join();
  if (isSame || before.isVisible || facts.isOwnUpload) return undefined;
  return deny('scope-missing', 'Attachment', 'you may not read this file, so you may not change its securityContext.');
}

/** A patch's `test`, `copy` and `move` tell of the stored content, so they take the right to read it. */
export const patchReadsHidden = (type: string): Denied =>
  deny('scope-missing', 'Scope', `test, copy and move read the ${type}, which you may not.`);
