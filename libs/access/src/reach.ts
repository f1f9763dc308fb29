import { SERVED_TYPES } from '#fhir';
import { within, type Terms } from './constraint.js';
import type { Rights } from './rights.js';

/** On what terms each type could be searched, as plain data: what a stored result may hold. */
export type SearchReach = Readonly<Record<string, readonly Terms[] | undefined>>;

function termsOf(rights: Rights, type: string): Terms[] {
  const decision = rights.decideType('s', type);
  const all = decision.allowed ? decision.rights : [];
  return all.map(({ patients, filters }) => ({
    patients,
    filters: filters.map(({ parameter, values }) => ({ parameter, values })),
  }));
}

export const searchReach = (rights: Rights, types = SERVED_TYPES): SearchReach =>
  Object.fromEntries(types.map((type) => [type, termsOf(rights, type)]));

/** The first of some types of which the caller may not search all that an earlier reach could. */
export function lostType(
  rights: Rights,
  earlier: SearchReach,
  types: Iterable<string> = Object.keys(earlier),
): string | undefined {
  return [...types].find((type) => {
    const now = termsOf(rights, type);
    return !earlier[type]?.every((then) => now.some((terms) => within(then, terms)));
  });
}
