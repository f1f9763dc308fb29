import { classOf, SERVED_TYPES, splitSearchValue } from '#fhir';
import type { Policy } from './policy.js';
import type { Identity } from './principal.js';
import { Rights } from './rights.js';
import { formatScope, parseScope, type Action, type Scope } from './scope.js';

const ACTIONS: readonly Action[] = ['c', 'r', 'u', 'd', 's'];
const PATIENT_TYPES = SERVED_TYPES.filter((type) => classOf(type).kind === 'patient');

const letters = (keep: (action: Action) => boolean) => ACTIONS.filter(keep).join('');
const sameQuery = (a: Scope, b: Scope) => JSON.stringify(a.query) === JSON.stringify(b.query);

/** Both filters at once. Two that name different values of one parameter have nothing in common. */
function meetQueries(asked: Scope['query'], limit: Scope['query']): Scope['query'] | undefined {
  const query = [...asked];
  for (const [name, value] of limit) {
    const allowed = splitSearchValue(value);
    const same = asked.flatMap(([other], at) => (other === name ? [at] : []));
    const valuesAt = (at: number) => splitSearchValue(query[at]?.[1] ?? '');
    if (same.some((at) => valuesAt(at).every((one) => allowed.includes(one)))) continue;
    const [at = query.length] = same;
    const common = same.length === 0 ? allowed : valuesAt(at).filter((one) => allowed.includes(one));
    if (common.length === 0) return undefined;
    query[at] = [name, common.join(',')];
  }
  return query;
}

function meet(asked: Scope, limit: Scope): Scope[] {
  const type = asked.type === '*' ? limit.type : asked.type;
  const query = meetQueries(asked.query, limit.query);
  if (asked.level !== limit.level || ![type, '*'].includes(limit.type) || !query) return [];
  return [
    { ...asked, type, query, actions: letters((one) => asked.actions.includes(one) && limit.actions.includes(one)) },
  ];
}

/** What is left of a scope, without repeats. One that is left whole keeps its spelling: apps compare strings. */
function spell(text: string, asked: Scope, parts: readonly Scope[]): string[] {
  const alike = (a: Scope, b: Scope) => a.type === b.type && sameQuery(a, b);
  const wider = (a: Scope, b: Scope) =>
    !alike(a, b) && [b.type, '*'].includes(a.type) && (a.query.length === 0 || sameQuery(a, b));
  return parts.flatMap((part) => {
    const givenBy = (relation: typeof alike, action: Action) =>
      parts.some((other) => relation(other, part) && other.actions.includes(action));
    const actions = letters((action) => givenBy(alike, action) && !givenBy(wider, action));
    if (alike(part, asked) && actions === asked.actions) return [text];
    const narrowed = formatScope({ ...part, actions }, text);
    return parseScope(narrowed) ? [narrowed] : [];
  });
}

function narrow(scopes: readonly string[], parts: (scope: Scope) => Scope[], keepOther: (text: string) => boolean) {
  const kept = scopes.flatMap((text) => {
    const scope = parseScope(text);
    if (scope) return spell(text, scope, parts(scope));
    return keepOther(text) ? [text] : [];
  });
  return [...new Set(kept)];
}

/** The part of a request that lies within a ceiling. A scope that names no resource must be in it letter for letter. */
export function withinCeiling(requested: readonly string[], ceiling: readonly string[]): string[] {
  const limits = ceiling.flatMap((text) => parseScope(text) ?? []);
  return narrow(
    requested,
    (scope) => limits.flatMap((limit) => meet(scope, limit)),
    (text) => ceiling.includes(text),
  );
}

/** Whether all of a scope lies within a ceiling. */
export const isWithin = (scope: string, ceiling: readonly string[]): boolean =>
  withinCeiling([scope], ceiling).includes(scope);

/** The actions of a scope that someone could use on a type, given their roles, their patients and the launch context. */
export function usableActions(policy: Policy, identity: Identity): (scope: Scope, type: string) => string {
  const at = (level: Scope['level']) => Rights.of(policy, { ...identity, scopes: [`${level}/*.cruds`] });
  const rights = { patient: at('patient'), user: at('user'), system: at('system') };
  return ({ level, actions }, type) =>
    letters((action) => {
      const decision = actions.includes(action) && rights[level].decideType(action, type);
      return decision && decision.allowed && decision.rights.some(({ patients }) => patients?.length !== 0);
    });
}

/**
 * The part of some scopes that their holder could use. It says what a grant is worth; Rights still decides each request.
 * No role reaches every type, so a wildcard stays one where it reaches most of a chart, and is spelled out elsewhere.
 */
export function withinRole(policy: Policy, identity: Identity, scopes: readonly string[]): string[] {
  const usable = usableActions(policy, identity);
  const parts = (scope: Scope): Scope[] => {
    // App state is kept under Basic scopes, and any user may have some.
    if (scope.type === 'Basic') return [scope];
    if (scope.type !== '*') return [{ ...scope, actions: usable(scope, scope.type) }];
    const inChart = PATIENT_TYPES.map((type) => usable(scope, type));
    const mostly = letters((action) => inChart.filter((one) => one.includes(action)).length > inChart.length / 2);
    if (mostly === scope.actions) return [scope];
    const byType = SERVED_TYPES.map((type) => ({ ...scope, type, actions: usable(scope, type) }));
    return [{ ...scope, actions: mostly }, ...byType.filter(({ actions }) => actions !== '')];
  };
  return narrow(scopes, parts, () => true);
}
