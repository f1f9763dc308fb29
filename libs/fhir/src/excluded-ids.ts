import type { Query } from './search-query.js';
import { splitSearchValue } from './search-values.js';

const idOf = (value: string) => value.replace(/^[A-Za-z]+\//, '');

/**
 * The same search with at most one `_id:not`, and none beside an `_id`; `undefined` if it can match nothing.
 * HAPI intersects all of these parameters and negates the result, so `_id:not` would turn a constraint inside out.
 */
export function settleExcludedIds(query: Query): Query | undefined {
  const excluded = new Set(
    query.flatMap(([name, value]) => (name === '_id:not' ? splitSearchValue(value).map(idOf) : [])),
  );
  if (excluded.size === 0) return query;
  const rest = query.filter(([name]) => name !== '_id:not');
  if (!rest.some(([name]) => name === '_id')) return [...rest, ['_id:not', [...excluded].join(',')]];

  const kept = (value: string) =>
    splitSearchValue(value)
      .filter((id) => !excluded.has(idOf(id)))
      .join(',');
  const settled: Query = rest.map(([name, value]) => [name, name === '_id' ? kept(value) : value]);
  return settled.some(([name, value]) => name === '_id' && /^[\s,]*$/.test(value)) ? undefined : settled;
}
