export { deny, type Allowed, type Decision, type Denied, type DenialReason } from './decision.js';
export { parsePolicy } from './policy-file.js';
export { parseYamlFile, PolicyFileError } from './yaml-file.js';
export { POLICY_NAMES, type Policy, type PolicyName } from './policy.js';
export { type Identity, type Principal } from './principal.js';
export { outOfReach, Rights, type Right } from './rights.js';
export { ACTION_NAMES, isReading, parseScope, type Action, type Actions, type Scope } from './scope.js';
export {
  chooseTenant,
  DEFAULT_TENANT,
  isClaimed,
  isInTenant,
  isTenantAlias,
  OUTSIDE_TENANT,
  refuseTenantTagIn,
  stampTenant,
  tenantCriteria,
  TENANT_TAG_SYSTEM,
  tenantsFromGroups,
} from './tenant.js';
export { patientsOf, type Constraint } from './constraint.js';
export { actionOf, decideRequest, type RequestDecision, type RequestOptions } from './request.js';
export { Consent, CONSENT_CATEGORIES, type ConsentItem } from './consent.js';
export { narrowerTo, withinCeiling } from './ceiling.js';
export { usableActions, withinRole } from './grant.js';
export { lostType, searchReach, type SearchReach } from './reach.js';
export { decideFile, type FileFacts } from './files.js';
export { decideByTargets, type Verdict } from './verdict.js';
export {
  boundPatients,
  decideLink,
  entersChart,
  mayLinkToOwnUpload,
  patchReadsHidden,
  refuseAttachment,
  refuseNewContext,
  refuseRevealingUpdate,
} from './writes.js';
