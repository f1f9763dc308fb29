import type { Connection } from '../admin-api.js';
import { type Json, objects, text, texts } from '../json.js';
import { itemsOf } from '../kinds/kind.js';
import { clientRoleComposites, groupRoles, realmRoleComposites } from '../kinds/role-mappings.js';
import type { Survey, Step } from '../survey.js';
import type { Change, FieldChange } from './change.js';
import { isAdminRole, isTurnedOff, lost } from './widenings.js';

const CONSOLE = 'security-admin-console';
const CLI = 'admin-cli';

const rolesIn = (fields: Json | undefined) => [...texts(fields?.realmRoles), ...texts(fields?.clientRoles)];

/** Whether a role is one of Keycloak's administrative roles, or leads to one. */
function givesAdminRights(role: string, live: Json): boolean {
  const reached = new Set([role]);
  for (const name of reached) {
    const composite = itemsOf(realmRoleComposites, live).get(name) ?? itemsOf(clientRoleComposites, live).get(name);
    for (const inner of rolesIn(composite?.fields)) reached.add(inner);
  }
  // Outside `master`, a realm role called admin is the application's.
  return [...reached].some((name) => isAdminRole(name) && (name !== 'admin' || live.realm === 'master'));
}

function isAdminGroup(path: string, live: Json): boolean {
  const related = [...itemsOf(groupRoles, live).values()].filter(
    ({ name }) => `${path}/`.startsWith(`${name}/`) || name.startsWith(`${path}/`),
  );
  return related.some(({ fields }) => rolesIn(fields).some((role) => givesAdminRights(role, live)));
}

function ofRealm(change: FieldChange, connection: Connection | undefined): string | undefined {
  const { field, to } = change;
  if (field === 'enabled' && isTurnedOff(change)) return 'nobody can sign in to a realm that is disabled';
  if (field === 'sslRequired' && to === 'all' && connection?.url.startsWith('http:')) {
    return 'it will take only HTTPS, and this run reaches Keycloak by HTTP';
  }
  const isSignInFlow = ['browserFlow', 'directGrantFlow', 'clientAuthenticationFlow'].includes(field);
  return isSignInFlow ? `administrators sign in through ${field}, which becomes ${text(to)}` : undefined;
}

function ofClient(name: string, change: FieldChange, isOwn: boolean): string | undefined {
  const { field } = change;
  const needed = ['enabled', 'fullScopeAllowed'];
  if (name === CONSOLE) needed.push('standardFlowEnabled', 'publicClient');
  if (name === CLI) needed.push('directAccessGrantsEnabled', 'publicClient');
  if (isOwn) needed.push('serviceAccountsEnabled');
  if (needed.includes(field) && isTurnedOff(change))
    return `administrators sign in with it, and ${field} is turned off`;
  if (field === 'redirectUris' && name === CONSOLE && lost(change).length > 0) return 'the console loses its address';
  const isCredential = /^(secret|clientAuthenticatorType|bearerOnly|authenticationFlowBindingOverrides\..*)$/.test(
    field,
  );
  return isCredential ? `administrators sign in with it, and ${field} changes` : undefined;
}

/** Whether a flow is one that the realm signs people in with, or is inside one. */
function signsPeopleIn(alias: unknown, live: Json): boolean {
  const reached = new Set([live.browserFlow, live.directGrantFlow]);
  for (const name of reached) {
    const flow = objects(live.authenticationFlows).find((it) => it.alias === name);
    for (const step of objects(flow?.authenticationExecutions)) reached.add(step.flowAlias);
  }
  return reached.has(alias);
}

function ofFlowStep({ action, fields }: Change, { item }: Step, live: Json): string[] {
  const { flow, flowAlias, authenticator, requirement } = item.source;
  if (!signsPeopleIn(flow, live)) return [];
  const changesRequirement = action !== 'delete' && fields.some(({ field }) => field === 'requirement');
  if (changesRequirement && authenticator === 'deny-access-authenticator' && requirement === 'REQUIRED') {
    return ['it denies access in a flow that administrators sign in through'];
  }
  const stops = action === 'delete' || (action === 'update' && changesRequirement && requirement === 'DISABLED');
  const isMainPath = /password|username/.test(text(authenticator)) || /forms$/i.test(text(flowAlias));
  return stops && isMainPath ? ['administrators sign in through this step'] : [];
}

/** Why a change may leave the realm's administrators, or the account of this run, unable to sign in or to administer. */
export function lockOuts(change: Change, step: Step, { live }: Survey, connection?: Connection): string[] {
  if (!live) return [];
  const { action, kind, name, fields } = change;
  const signsInHere = !!connection && (connection.authRealm ?? 'master') === live.realm;
  const isOwn = signsInHere && 'clientId' in connection && connection.clientId === name;
  if (kind === 'flow step') return ofFlowStep(change, step, live);

  if (action === 'delete') {
    if (kind === 'client' && isOwn) return ['this run signs in with it'];
    const isAdmins = kind === 'group' ? isAdminGroup(name, live) : /role$/.test(kind) && givesAdminRights(name, live);
    return isAdmins ? ['it gives administrative roles'] : [];
  }
  return fields.flatMap((field) => {
    if (kind === 'realm') return ofRealm(field, connection) ?? [];
    if (kind === 'client' && (isOwn || name === CONSOLE || name === CLI)) return ofClient(name, field, isOwn) ?? [];
    if (kind === 'service account' && isOwn && field.field === 'enabled') return 'this run signs in with it';
    const isGroups = field.field === 'groups';
    if (!isGroups && !field.field.endsWith('Roles')) return [];
    const rights = lost(field).filter((it) => (isGroups ? isAdminGroup(it, live) : givesAdminRights(it, live)));
    return rights.length > 0 ? `it loses ${rights.join(', ')}` : [];
  });
}
