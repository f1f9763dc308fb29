import { classOf, SERVED_TYPES } from '#fhir';
import type { Policy } from './policy.js';
import type { Identity } from './principal.js';
import { Rights } from './rights.js';
import { actionsWhere, narrowScope, type ActionSet, type ScopePart } from './scope-parts.js';
import type { Action, Scope } from './scope.js';

/** The actions of a scope that its holder could use on a type. */
export type UsableActions = (scope: ScopePart, type: string) => ActionSet;

const PATIENT_TYPES = SERVED_TYPES.filter((type) => classOf(type).kind === 'patient');

function reachesAnyone(rights: Rights, action: Action, type: string): boolean {
  const decision = rights.decideType(action, type);
  return decision.allowed && decision.rights.some(({ patients }) => patients === undefined || patients.length > 0);
}

/** Goes by the holder's roles, their linked patients and the launch context. */
export function usableActions(policy: Policy, identity: Identity): UsableActions {
  const atLevel = (level: Scope['level']) => Rights.of(policy, { ...identity, scopes: [`${level}/*.cruds`] });
  const rights = { patient: atLevel('patient'), user: atLevel('user'), system: atLevel('system') };
  return ({ level, actions }, type) =>
    actionsWhere((action) => actions.has(action) && reachesAnyone(rights[level], action, type));
}

/**
 * No role reaches every type, so a wildcard stays one for the actions that reach most of a chart, and is spelled out
 * type by type for the others. For a nurse, `patient/*.cruds` is `patient/*.rs patient/Flag.cu patient/Observation.cu`.
 */
function usablePartsOfWildcard(scope: ScopePart, usable: UsableActions): ScopePart[] {
  const inChart = PATIENT_TYPES.map((type) => usable(scope, type));
  const inMostOfChart = actionsWhere(
    (action) => inChart.filter((actions) => actions.has(action)).length > inChart.length / 2,
  );
  if (inMostOfChart.isSupersetOf(scope.actions)) return [scope];
  const byType = SERVED_TYPES.map((type) => ({ ...scope, type, actions: usable(scope, type) }));
  return [{ ...scope, actions: inMostOfChart }, ...byType.filter(({ actions }) => actions.size > 0)];
}

function usableParts(scope: ScopePart, usable: UsableActions): ScopePart[] {
  // App state is kept under Basic scopes, and any user may have some.
  if (scope.type === 'Basic') return [scope];
  if (scope.type === '*') return usablePartsOfWildcard(scope, usable);
  return [{ ...scope, actions: usable(scope, scope.type) }];
}

/** The part of some scopes that their holder could use. It says what a grant is worth; Rights still decides each request. */
export function withinRole(policy: Policy, identity: Identity, scopes: readonly string[]): string[] {
  const usable = usableActions(policy, identity);
  return [...new Set(scopes.flatMap((text) => narrowScope(text, (scope) => usableParts(scope, usable)) ?? [text]))];
}
