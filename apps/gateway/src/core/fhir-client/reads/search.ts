import type { Constraint } from '#access';
import { parseSearch, reachableIncludes, settleExcludedIds, type Query, type Resource, type Search } from '#fhir';
import type { Exchange } from '../exchange.js';
import type { FhirResponse } from '../messages.js';
import { fetchPage, withQuery } from '../upstream/pages.js';
import { recordAskedAbout } from './asked-about.js';
import { bundleResponse, entryFor, verbatimMatch, type BundlePage } from './bundle.js';
import { admitMatch, collect, scanSize, type Collected } from './collect.js';
import { outlineElements, wantsCountOnly } from './parameters.js';
import { withinOwnTerminology } from './terminology.js';

export interface Plan {
  readonly search: Search;
  readonly constraint: Constraint;
}

const NOTHING: Collected = { matches: [], included: [], total: 0, trusted: true };
const APPLIED_TO_EACH_PAGE = /^_(count|elements|summary|(rev)?include(:iterate)?)$/;

/** Each constraint is a parameter of its own, and so is ANDed whatever commas or repeats the caller used. */
async function selection(exchange: Exchange, { search, constraint }: Plan): Promise<Query | undefined> {
  const criteria = constraint.empty ? undefined : await withinOwnTerminology(exchange, search);
  return criteria && settleExcludedIds([...criteria, ...constraint.query]);
}

async function countMatches(exchange: Exchange, plan: Plan): Promise<number | undefined> {
  const { upstream, caller } = exchange;
  const { search, constraint } = plan;
  const criteria = await selection(exchange, plan);
  if (!criteria) return 0;
  if (!constraint.exact) return undefined;
  const page = await fetchPage(
    upstream,
    withQuery(search.type, [...criteria, ['_summary', 'count'], ['_total', 'accurate']]),
    caller.signal,
  );
  // A server that sends entries has ignored _summary, and perhaps more.
  if (page.entries.length > 0) return undefined;
  // The self link of a count need not repeat the search.
  return !page.total || (await upstream.wasApplied(search.type, constraint.query, { ...page, self: undefined }))
    ? page.total
    : undefined;
}

/** The first permitted matches of a search that has been decided. */
export async function findMatches(
  exchange: Exchange,
  plan: Plan,
  count: number,
  elements?: readonly string[],
): Promise<Collected> {
  const { search, constraint } = plan;
  const criteria = await selection(exchange, plan);
  if (!criteria) return NOTHING;
  const { type, offset = 0 } = search;
  const controls = {
    _sort: search.sort.join(','),
    _count: constraint.exact ? String(count) : scanSize(count),
    _offset: constraint.exact && search.offset !== undefined ? String(offset) : '',
    _total: constraint.exact ? (search.total ?? '') : '',
  };
  const query = [...criteria, ...search.includes, ...Object.entries(controls).filter(([, value]) => value !== '')];
  const found = await collect(exchange, {
    start: { path: withQuery(type, query), skip: constraint.exact ? 0 : offset },
    count,
    elements,
    admit: (entry) => admitMatch(exchange, entry, type),
    trusts: async (page) => constraint.exact && exchange.upstream.wasApplied(type, constraint.query, page),
  });
  // When every match is in hand, their number is no secret.
  if (offset === 0 && !found.next) return { ...found, total: found.matches.length };
  // Past the last match, HAPI gives the offset as the total unless it is asked to count.
  const guessed = found.matches.length === 0 && search.total !== 'accurate';
  return { ...found, total: constraint.exact && !guessed ? found.total : undefined };
}

async function includedEntries(exchange: Exchange, { matches, included }: Collected, { includes, projection }: Search) {
  const owners = new Map<Resource, readonly string[]>();
  // Judging a resource can cost look-ups, so those that nothing leads to are left out first.
  const sources = matches.flatMap(({ resource }) => resource ?? []);
  for (const resource of reachableIncludes(sources, included, includes)) {
    const verdict = await exchange.judge.verdict(['r', 's'], resource);
    if (verdict.decision.allowed) owners.set(resource, verdict.owners);
  }
  return reachableIncludes(sources, [...owners.keys()], includes).map((resource) =>
    entryFor(exchange, { resource, owners: owners.get(resource) ?? [] }, 'include', { summary: projection.summary }),
  );
}

/** @param plan Absent when the request follows a paging link. */
export async function search(exchange: Exchange, plan: Plan | undefined): Promise<FhirResponse> {
  const { interaction, paging, options } = exchange;
  const { type } = interaction;
  const cursor = paging.open();
  const query = cursor?.query ?? interaction.query.filter(([name]) => APPLIED_TO_EACH_PAGE.test(name));
  const asked = plan?.search ?? parseSearch(type, query, { ...options, lenient: true });
  const page = { type: 'searchset', path: type, ignored: plan?.search.ignored } as const;
  if (plan && wantsCountOnly(asked)) {
    const total = await countMatches(exchange, plan);
    await recordAskedAbout(exchange, asked, total === undefined ? 'none' : 'count');
    return bundleResponse(exchange, { ...page, entries: [], total });
  }

  const count = asked.count ?? options.defaultPageSize;
  const elements = outlineElements(exchange, 's', asked);
  let found = NOTHING;
  if (plan) {
    found = await findMatches(exchange, plan, count, elements);
    // Past the last match, the total is all that a page says.
    const withoutMatches = found.total ? 'count' : 'none';
    await recordAskedAbout(exchange, asked, found.matches.length > 0 ? 'matches' : withoutMatches);
  } else if (cursor) {
    const trusted = cursor.trusted === true;
    found = await collect(exchange, {
      start: cursor.position,
      count,
      elements,
      admit: (entry) => admitMatch(exchange, entry, type),
      trusts: () => Promise.resolve(trusted),
    });
    if (!trusted) found = { ...found, total: undefined };
  }

  const entries: BundlePage['entries'] = [];
  for (const { resource, owners, text } of found.matches) {
    if (!resource) continue;
    entries.push(
      text === undefined
        ? entryFor(exchange, { resource, owners }, 'match', asked.projection)
        : verbatimMatch(exchange, resource, owners, text),
    );
  }
  if (asked.includes.length > 0) entries.push(...(await includedEntries(exchange, found, asked)));
  const next = found.next && { position: found.next, query, trusted: found.trusted };
  return {
    ...bundleResponse(exchange, { ...page, entries, total: found.total, next }),
    owners: found.matches.map(({ owners }) => owners),
  };
}
