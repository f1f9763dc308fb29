import { filterTerms, lastParameterOf, type Hop } from './search-hops.js';
import type { Search } from './search-query.js';

/** What a search tests at the end of one parameter, or of one term of a `_filter`. */
export interface Comparison {
  /** The caller's spelling of the whole parameter, such as `patient.identifier:of-type`. */
  readonly name: string;
  /** What leads up to the last parameter, such as `patient.`. Empty if it is tested on the type that is searched. */
  readonly chain: string;
  /** The type that it is tested on. A chain that can end at several types is one comparison for each. */
  readonly type: string;
  readonly parameter: string;
  readonly modifier?: string;
  /** As in a query: alternatives between commas, with their escapes. */
  readonly value: string;
  /** In a `_filter`, it may be negated, or be one side of an `or`. */
  readonly inFilter: boolean;
}

/** The modifier that means the same as an operator of `_filter`. The other operators compare with the value itself. */
const MODIFIERS: Record<string, string | undefined> = {
  ne: 'not',
  pr: 'missing',
  in: 'in',
  ni: 'not-in',
  ss: 'above',
  sb: 'below',
};

const endsOf = (hop: Hop): string[] => (hop.next.length > 0 ? hop.next.flatMap(endsOf) : [hop.to]);

export function comparisonsOf({ type, criteria, hops }: Search): Comparison[] {
  const hopsByName = Map.groupBy(hops, ({ name }) => name);
  const compare = (name: string, value: string, operator?: string): Comparison[] => {
    const { parameter, modifier } = lastParameterOf(name);
    const last = modifier === undefined ? parameter : `${parameter}:${modifier}`;
    return [...new Set(hopsByName.get(name)?.flatMap(endsOf) ?? [type])].map((end) => ({
      name,
      chain: name.slice(0, -last.length),
      type: end,
      parameter,
      modifier: MODIFIERS[operator ?? ''] ?? modifier,
      value,
      inFilter: operator !== undefined,
    }));
  };
  return criteria.flatMap(([name, value]) =>
    name === '_filter'
      ? filterTerms(value).flatMap((term) => compare(term.name, term.value, term.operator))
      : compare(name, value),
  );
}
