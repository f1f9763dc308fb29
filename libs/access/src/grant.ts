import { classOf, SERVED_TYPES, splitSearchValue } from '#fhir';
import type { Policy } from './policy.js';
import type { Identity } from './principal.js';
import { Rights } from './rights.js';
import { formatScope, parseScope, type Action, type Scope } from './scope.js';

const ACTIONS: readonly Action[] = ['c', 'r', 'u', 'd', 's'];
const PATIENT_TYPES = SERVED_TYPES.filter((type) => classOf(type).kind === 'patient');

const letters = (keep: (action: Action) => boolean) => ACTIONS.filter(keep).join('');

type Filter = Scope['query'][number];

/** Each filter of a request meets each of a ceiling, so it is split once. */
const splitFilters = new WeakMap<Filter, ReadonlySet<string>>();
function valuesOf(filter: Filter): ReadonlySet<string> {
  let values = splitFilters.get(filter);
  if (!values) splitFilters.set(filter, (values = new Set(splitSearchValue(filter[1]))));
  return values;
}

/** Both filters at once. Two that name different values of one parameter have nothing in common. */
function meetQueries(asked: Scope['query'], limit: Scope['query']): Scope['query'] | undefined {
  const [query, added]: [Filter[], Filter[]] = [[...asked], []];
  for (const filter of limit) {
    const [name, allowed] = [filter[0], valuesOf(filter)];
    const same = query.filter(([other]) => other === name);
    const [first] = same;
    if (!first) added.push(filter);
    else if (!same.some((one) => valuesOf(one).isSubsetOf(allowed))) {
      if (valuesOf(first).isDisjointFrom(allowed)) return undefined;
      query[query.indexOf(first)] = [name, [...valuesOf(first)].filter((one) => allowed.has(one)).join(',')];
    }
  }
  return [...query, ...added];
}

function meet(asked: Scope, limit: Scope): Scope[] {
  const type = asked.type === '*' ? limit.type : asked.type;
  const query =
    asked.level === limit.level && [type, '*'].includes(limit.type) && meetQueries(asked.query, limit.query);
  if (!query) return [];
  return [
    { ...asked, type, query, actions: letters((one) => asked.actions.includes(one) && limit.actions.includes(one)) },
  ];
}

const keyOf = (type: string, query: Scope['query']) => type + JSON.stringify(query);

/**
 * What is left of a scope, without repeats. One that is left whole keeps its spelling: apps compare strings. It also
 * stands alone, or a grant would multiply each time that it was held against its ceiling.
 */
function spell(text: string, asked: Scope, parts: readonly Scope[]): string[] {
  const unchanged = ({ type, query }: Scope) =>
    type === asked.type && query.length === asked.query.length && query.every((one, at) => one === asked.query[at]);
  const whole = letters((action) => parts.some((part) => part.actions.includes(action) && unchanged(part)));
  if (whole !== '' && whole === asked.actions) return [text];

  const alike = Map.groupBy(parts, ({ type, query }) => keyOf(type, query));
  const given = new Map([...alike].map(([key, all]) => [key, all.map(({ actions }) => actions).join('')]));
  return [...alike].flatMap(([key, [part = asked]]) => {
    const wider = [keyOf(part.type, []), keyOf('*', []), keyOf('*', part.query)].filter((other) => other !== key);
    const covered = (unchanged(part) ? '' : whole) + wider.map((other) => given.get(other) ?? '').join('');
    const actions = letters((action) => !!given.get(key)?.includes(action) && !covered.includes(action));
    const narrowed = formatScope({ ...part, actions }, text);
    return parseScope(narrowed) ? [narrowed] : [];
  });
}

const narrower =
  (parts: (scope: Scope) => Scope[], keepOther: (text: string) => boolean) =>
  (text: string): string[] => {
    const scope = parseScope(text);
    if (scope) return spell(text, scope, parts(scope));
    return keepOther(text) ? [text] : [];
  };

/** Gives the part of one scope that lies within a ceiling. One that names no resource must be in it letter for letter. */
export function narrowerTo(ceiling: readonly string[]): (scope: string) => string[] {
  const limits = ceiling.flatMap((text) => parseScope(text) ?? []);
  return narrower(
    (scope) => limits.flatMap((limit) => meet(scope, limit)),
    (text) => ceiling.includes(text),
  );
}

/** The part of a request that lies within a ceiling. */
export const withinCeiling = (requested: readonly string[], ceiling: readonly string[]): string[] => [
  ...new Set(requested.flatMap(narrowerTo(ceiling))),
];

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
  return [...new Set(scopes.flatMap(narrower(parts, () => true)))];
}
