import { classOf } from '#fhir';
import type { Policy, Rule } from './policy.js';
import type { Action, Scope } from './scope.js';

/** Whether a rule is held for every patient of the tenant, or for the holder's linked patients only. */
export type Reach = 'all' | 'own';

/**
 * Reach is decided rule by rule. A receptionist who is also a patient reads everyone's demographics, and only their
 * own vitals.
 */
export function reachOf(policy: Policy, rule: Rule, roles: readonly string[]): Reach | undefined {
  if (rule.everyone || rule.roles.some((role) => roles.includes(role))) return 'all';
  if (rule.own.some((role) => roles.includes(role))) return 'own';
  const parts = rule.policies.map((name) => reachOf(policy, policy.policies[name], roles));
  if (parts.length === 0 || parts.includes(undefined)) return undefined;
  return parts.includes('own') ? 'own' : 'all';
}

export const scopeCovers = (scope: Scope, action: Action, type: string): boolean =>
  scope.actions.includes(action) && (scope.type === type || scope.type === '*');

/** Those of a rule's scopes that speak of this action on this type. */
export function scopesFor(rule: Rule, action: Action, type: string): Scope[] {
  const wildcardApplies = (rule.class ?? classOf(type).kind) === classOf(type).kind && !rule.except.includes(type);
  return rule.scopes.filter((scope) => scopeCovers(scope, action, type) && (scope.type !== '*' || wildcardApplies));
}
