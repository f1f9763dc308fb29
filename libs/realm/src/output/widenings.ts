import { isTrue, type Json, object, text, texts } from '../json.js';
import { inventory } from '../kinds/order.js';
import type { Step } from '../survey.js';
import type { Change, FieldChange } from './change.js';

export const gained = ({ from, to }: FieldChange): string[] => texts(to).filter((it) => !texts(from).includes(it));
export const lost = ({ from, to }: FieldChange): string[] => texts(from).filter((it) => !texts(to).includes(it));
export const isTurnedOff = ({ from, to }: FieldChange): boolean => isTrue(from) && !isTrue(to);
const isTurnedOn = ({ from, to }: FieldChange) => isTrue(to) && !isTrue(from);

export const isAdminRole = (name: string): boolean => /^(realm-management\/|[^/]+-realm\/|admin$)/.test(name);

/** Switches that let more in when they are on, on something new as well. */
const NOTABLE_WHEN_ON = /^(directAccessGrantsEnabled|implicitFlowEnabled|registrationAllowed|trustEmail)$/;
const OPEN_WHEN_ON =
  /^(publicClient|fullScopeAllowed|serviceAccountsEnabled|standardFlowEnabled|duplicateEmailsAllowed|editUsernameAllowed|resetPasswordAllowed|userManagedAccessAllowed|allowRemoteResourceManagement|attributes\..*(grant|exchange)\.enabled)$/;
const OPEN_WHEN_OFF =
  /^(bruteForceProtected|permanentLockout|verifyEmail|revokeRefreshToken|consentRequired|bearerOnly|linkOnly|defaultAction|authorizationServicesEnabled|config\.validateSignature|attributes\.saml\.client\.signature)$/;
const OPEN_WHEN_LONGER =
  /^(accessTokenLifespan.*|ssoSession.*|offlineSession(Idle|Max).*|failureFactor|attributes\.access\.token\.lifespan)$/;
/** Lists that let more in when they grow. */
const GRANTS =
  /^(realmRoles|clientRoles|groups|defaultGroups|(default)?(Default|default|Optional|optional)ClientScopes|redirectUris|webOrigins)$/;
/** Fields that decide who gets in, where no change can be judged from its values alone. */
const DECISIVE = /^(\w+Flow|\w+FlowAlias|authenticationFlowBindingOverrides\..*|clientAuthenticatorType)$/;

const SSL_LEVELS = ['none', 'external', 'all'];
const NEW_WAYS_IN = ['identity provider', 'user federation'];

const rulesOf = (policy: unknown) => text(policy).split(' and ').filter(Boolean);

function ofNewThing(kind: string, change: FieldChange): string | undefined {
  const { field } = change;
  if (NOTABLE_WHEN_ON.test(field) && isTurnedOn(change)) return `${field} is turned on`;
  const isForPerson = kind === 'service account' || kind === 'user';
  const notable = gained(change).filter((it) => {
    if (field === 'redirectUris' || field === 'webOrigins') return /^(\w+:\/\/)?\*/.test(it);
    return /Roles$/.test(field) && (isForPerson || isAdminRole(it));
  });
  return notable.length > 0 ? `${field} gains ${notable.join(', ')}` : undefined;
}

function ofExistingThing(kind: string, change: FieldChange): string | undefined {
  const { field, from, to } = change;
  const becomes = `${field} goes from ${JSON.stringify(from)} to ${JSON.stringify(to)}`;
  const isGuard = kind === 'required action';
  if (field === 'enabled' && (isGuard ? isTurnedOff(change) : isTurnedOn(change))) return becomes;
  if ((NOTABLE_WHEN_ON.test(field) || OPEN_WHEN_ON.test(field)) && isTurnedOn(change)) return `${field} is turned on`;
  if (OPEN_WHEN_OFF.test(field) && isTurnedOff(change)) return `${field} is turned off`;
  if (OPEN_WHEN_LONGER.test(field) && Number(to) > Number(from)) return becomes;
  if (GRANTS.test(field) && gained(change).length > 0) return `${field} gains ${gained(change).join(', ')}`;
  if (DECISIVE.test(field)) return becomes;
  if (field === 'sslRequired' && SSL_LEVELS.indexOf(text(to)) < SSL_LEVELS.indexOf(text(from))) return becomes;
  if (field === 'passwordPolicy' && rulesOf(from).some((rule) => isWeakened(rule, rulesOf(to)))) return becomes;
  if (field === 'attributes.pkce.code.challenge.method' && from && to !== 'S256') return becomes;
  if (field === 'unmanagedAttributePolicy' && to === 'ENABLED') return 'people may set any attribute of their own';
  if (field === 'permissions.edit' && gained(change).includes('user')) return 'people may edit it themselves';
  if (kind === 'flow step' && field === 'requirement' && to !== 'REQUIRED' && from !== 'ALTERNATIVE') return becomes;
  if (/^clientP(olicies|rofiles)\./.test(field) && from !== null && !isTurnedOn(change)) {
    return to === null ? `${field} is removed` : `${field} changes`;
  }
  if (field === 'policyEnforcementMode') return to === 'ENFORCING' ? undefined : becomes;
  if (field === 'decisionStrategy') return to === 'UNANIMOUS' ? undefined : becomes;
  const isRule = kind === 'authorization policy' || kind === 'authorization resource';
  if (isRule && !/^(description|displayName|icon_uri)$/.test(field)) return becomes;
  return /mapper$/.test(kind) && /^config\.(role|group|included\..*audience)$/.test(field) ? becomes : undefined;
}

/** Whether a rule of a password policy, such as `length(12)`, is gone or has a lower number. */
function isWeakened(rule: string, rules: readonly string[]): boolean {
  const [name = '', argument] = rule.split(/[()]/);
  const successor = rules.find((it) => it.split('(')[0] === name);
  if (successor === undefined || successor === rule) return successor === undefined;
  return /^(max|forceExpired)/.test(name) || !(Number(successor.split(/[()]/)[1]) >= Number(argument));
}

/** Why a change may let more people in, or let them do more. It errs towards saying so. */
export function widenings({ action, kind, fields }: Change, { item, current }: Step, live: Json = {}): string[] {
  const { requirement, type, protocolMapper, identityProviderMapper, config } = item.source;
  if (action === 'delete') {
    if (kind === 'flow step' && /REQUIRED|CONDITIONAL/.test(text(requirement)))
      return ['a step of signing in is removed'];
    return /^(authorization (policy|resource)|client registration policy)$/.test(kind) ? ['it is removed'] : [];
  }
  const reasons = fields.flatMap((change) => (current ? ofExistingThing : ofNewThing)(kind, change) ?? []);
  if (action !== 'create') return reasons;
  if (NEW_WAYS_IN.includes(kind)) reasons.push('it is a new way to sign in');
  const joinsFlow = kind === 'flow step' && inventory(live).has(item.parent ?? '');
  if (joinsFlow && requirement === 'ALTERNATIVE') reasons.push('it is a new way through a flow');
  if (kind === 'authorization policy' && (type === 'resource' || type === 'scope'))
    reasons.push('it is a new permission');
  const grants = /role|group|audience/.test(text(protocolMapper ?? identityProviderMapper));
  const { role, group, 'included.client.audience': audience } = object(config);
  if (grants && (role ?? group ?? audience)) reasons.push('it adds a role, a group or an audience');
  return reasons;
}
