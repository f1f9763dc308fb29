import { splitSearchValue } from '#fhir';
import { narrowScope, toPart, type ScopePart } from './scope-parts.js';
import { parseScope, type Scope } from './scope.js';

// A ceiling is a list of scopes that another list may not go beyond: what an app is registered for, or was granted.

type Query = Scope['query'];
type Filter = Query[number];

/** Each filter of a request is held against each of a ceiling, so its values are split only once. */
const splitFilters = new WeakMap<Filter, ReadonlySet<string>>();

function valuesOf(filter: Filter): ReadonlySet<string> {
  const values = splitFilters.get(filter) ?? new Set(splitSearchValue(filter[1]));
  splitFilters.set(filter, values);
  return values;
}

/** The filters of both. `category=a,b` and `category=b,c` give `category=b`; with no value in common, nothing is left. */
function intersectQueries(asked: Query, limit: Query): Query | undefined {
  const narrowed = [...asked];
  const added: Filter[] = [];
  for (const filter of limit) {
    const [name] = filter;
    const allowed = valuesOf(filter);
    const onSameParameter = narrowed.filter(([other]) => other === name);
    const [first] = onSameParameter;
    if (!first) {
      added.push(filter);
      continue;
    }
    if (onSameParameter.some((one) => valuesOf(one).isSubsetOf(allowed))) continue;
    if (valuesOf(first).isDisjointFrom(allowed)) return undefined;
    const common = [...valuesOf(first)].filter((value) => allowed.has(value));
    narrowed[narrowed.indexOf(first)] = [name, common.join(',')];
  }
  return [...narrowed, ...added];
}

/** What two scopes both allow: `patient/*.crs` and `patient/Goal.rs` give `patient/Goal.rs`. */
function intersectScopes(asked: ScopePart, limit: ScopePart): ScopePart | undefined {
  if (asked.level !== limit.level) return undefined;
  const type = asked.type === '*' ? limit.type : asked.type;
  if (limit.type !== '*' && limit.type !== type) return undefined;
  const query = intersectQueries(asked.query, limit.query);
  return query && { level: asked.level, type, query, actions: asked.actions.intersection(limit.actions) };
}

/** Gives the part of one scope that lies within a ceiling. One that names no resource must be in it letter for letter. */
export function narrowerTo(ceiling: readonly string[]): (scope: string) => string[] {
  const limits = ceiling.flatMap((text) => parseScope(text) ?? []).map(toPart);
  const withinLimits = (asked: ScopePart) => limits.flatMap((limit) => intersectScopes(asked, limit) ?? []);
  return (text) => narrowScope(text, withinLimits) ?? (ceiling.includes(text) ? [text] : []);
}

/** The part of a request that lies within a ceiling. */
export const withinCeiling = (requested: readonly string[], ceiling: readonly string[]): string[] => [
  ...new Set(requested.flatMap(narrowerTo(ceiling))),
];
