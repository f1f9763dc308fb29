import { classOf, type Filter } from '#fhir';
import type { Right } from './rights.js';

/** What to AND onto a query so that it finds no more than some rights allow. */
export interface Constraint {
  readonly query: [string, string][];
  /** The constrained query finds the permitted set and nothing else, so its total gives nothing away. */
  readonly exact: boolean;
  /** Nothing is permitted. An empty filter would mean everything, so no query may be sent. */
  readonly empty: boolean;
}

type Criterion = Pick<Filter, 'parameter' | 'values'>;

/** The part of a right that is plain data. */
export interface Terms {
  readonly patients?: readonly string[];
  readonly filters: readonly Criterion[];
}

const subset = (a: readonly string[], b: readonly string[]) => a.every((value) => b.includes(value));
const implies = (narrow: Criterion, wide: Criterion) =>
  narrow.parameter === wide.parameter && subset(narrow.values, wide.values);
const filtersWithin = (narrow: Terms, wide: Terms) =>
  wide.filters.every((w) => narrow.filters.some((n) => implies(n, w)));
const patientsWithin = (narrow: Terms, wide: Terms) =>
  !wide.patients || (!!narrow.patients && subset(narrow.patients, wide.patients));
export const within = (narrow: Terms, wide: Terms) => filtersWithin(narrow, wide) && patientsWithin(narrow, wide);

/** Drops each item that another makes redundant; of two equal ones, the first stays. */
function minimal<T>(items: readonly T[], redundant: (item: T, other: T) => boolean): T[] {
  return items.filter((a, i) => !items.some((b, j) => i !== j && redundant(a, b) && (j < i || !redundant(b, a))));
}

/** The patients that some rights reach between them, or `undefined` for all. */
export function patientsOf(rights: readonly Right[]): string[] | undefined {
  return rights.every(({ patients }) => patients)
    ? [...new Set(rights.flatMap(({ patients }) => patients ?? []))]
    : undefined;
}

/** The tightest filters that every one of the alternatives meets. */
function commonFilters(rights: readonly Right[]): [string, string][] {
  const [first, ...others] = rights;
  return (first?.filters ?? []).flatMap((filter): [string, string][] => {
    const peers = others.map(({ filters }) => filters.find(({ parameter }) => parameter === filter.parameter));
    if (!peers.every((peer) => peer !== undefined)) return [];
    return [[filter.parameter, [...new Set([filter, ...peers].flatMap(({ values }) => values))].join(',')]];
  });
}

/** A query is an AND of ORs, so alternatives fit in one only when they differ in a single respect. */
function fitOneQuery(rights: readonly Right[]): boolean {
  const every = (test: (a: Right, b: Right) => boolean) => rights.every((a) => rights.every((b) => test(a, b)));
  return (
    rights.length === 1 ||
    every((a, b) => filtersWithin(a, b) && a.filters.length <= 1) ||
    every(
      (a, b) => patientsWithin(a, b) && a.filters.length === 1 && a.filters[0]?.parameter === b.filters[0]?.parameter,
    )
  );
}

export function constraintOf(type: string, all: readonly Right[]): Constraint {
  const resourceClass = classOf(type);
  const { owner, patients: shape } =
    resourceClass.kind === 'patient' ? resourceClass : { owner: undefined, patients: 'one' };
  const usable = all
    .filter(({ patients }) => !patients || (patients.length > 0 && shape !== 'cohort'))
    .map((right) => ({ ...right, filters: minimal(right.filters, (filter, other) => implies(other, filter)) }));
  const rights = minimal(usable, within);
  if (rights.length === 0) return { query: [], exact: true, empty: true };

  const query = commonFilters(rights);
  const patients = patientsOf(rights);
  if (patients && owner) {
    query.push([owner.parameter, patients.map((id) => (type === 'Patient' ? id : `Patient/${id}`)).join(',')]);
  }
  const ownersDecide = shape === 'one' || (shape !== 'context' && rights.every((right) => !right.patients));
  return { query, exact: ownersDecide && fitOneQuery(rights), empty: false };
}
