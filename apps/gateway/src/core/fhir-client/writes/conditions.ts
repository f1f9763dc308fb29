import { decideRequest } from '#access';
import { classify, parseRelativeUrl, searchParameter, stripBase, type Query, type Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import { recordAskedAbout } from '../reads/asked-about.js';
import { findMatches } from '../reads/search.js';
import type { Write } from './write.js';

/** The search that picks the target of a conditional write or reference. */
export interface Condition {
  readonly type: string;
  readonly query: Query;
  /** The same for every spelling of the same search. */
  readonly key: string;
}

export function toCondition(type: string, query: Query): Condition {
  return { type, query, key: `${type}/${JSON.stringify(query.map((pair) => pair.join('=')).sort())}` };
}

export function conditionOf({ options }: Exchange, { interaction, request }: Write): Condition | undefined {
  const { kind, type, id, query } = interaction;
  if (kind !== 'create') return id === undefined ? toCondition(type, query) : undefined;
  if (request.ifNoneExist === undefined) return undefined;
  const criteria = stripBase(request.ifNoneExist, options.bases).replace(new RegExp(`^(${type})?\\?`), '');
  return toCondition(type, parseRelativeUrl(`?${criteria}`).query);
}

/** Puts `Type/id` for each placeholder that stands for a stored resource. Nothing can refer to one that does not. */
export function withTargets(condition: Condition, targets: ReadonlyMap<string | undefined, string>): Condition {
  const isLink = (name: string) =>
    searchParameter(condition.type, name.replace(/:[A-Z]\w+$/, ''))?.type === 'reference';
  const query: Query = condition.query.map(([name, value]) => [
    name,
    value.startsWith('urn:') && isLink(name) ? (targets.get(value) ?? value) : value,
  ]);
  return { ...condition, query };
}

/** Resolves a condition by an authorized search, so that it can only ever pick what the caller could have found. */
export async function resolveCondition(exchange: Exchange, { type, query }: Condition): Promise<Resource | undefined> {
  const decision = decideRequest(exchange.rights, classify('GET', [type], query), {
    ...exchange.options,
    lenient: false,
  });
  if (!decision.allowed) throw ApiError.denied(decision);
  const { plan } = decision;
  if (!plan?.search.criteria.length)
    throw new ApiError(400, `A condition on ${type} needs at least one search parameter with a value.`);

  const search = { ...plan.search, includes: [], sort: [], offset: undefined, total: undefined };
  const { matches, next } = await findMatches(exchange, { ...plan, search }, 2);
  await recordAskedAbout(exchange, search, matches.length > 0 ? 'matches' : 'none');
  if (matches.length > 1 || next)
    throw new ApiError(412, `More than one ${type} matches the condition.`, { issue: 'multiple-matches' });
  exchange.record.addCondition({ type, query }, matches[0]?.resource, matches[0]?.owners ?? []);
  return matches[0]?.resource;
}
