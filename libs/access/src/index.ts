export { deny, type Allowed, type Decision, type Denied, type DenialReason } from './decision.js';
export { parsePolicy } from './policy-file.js';
export { parseYamlFile, PolicyFileError } from './yaml-file.js';
export { POLICY_NAMES, type Policy, type PolicyName } from './policy.js';
export { type Identity, type Principal } from './principal.js';
export { Rights, type Right } from './rights.js';
export { ACTION_NAMES, isReading, parseScope, type Action, type Actions, type Scope } from './scope.js';
export {
  chooseTenant,
  DEFAULT_TENANT,
  isInTenant,
  isTenantAlias,
  stampTenant,
  TENANT_TAG_SYSTEM,
  tenantsFromGroups,
} from './tenant.js';
export { patientsOf, type Constraint } from './constraint.js';
export { actionOf, decideRequest, type RequestDecision, type RequestOptions } from './request.js';
export { Consent, CONSENT_CATEGORIES, type ConsentItem } from './consent.js';
export { narrowerTo, usableActions, withinCeiling, withinRole } from './grant.js';
export { lostType, searchReach, type SearchReach } from './reach.js';
export { decideFile, opensMoreFiles, type FileFacts } from './files.js';
