import type { Verdict } from '#access';
import type { Resource } from '#fhir';
import type { Exchange } from '../exchange.js';
import { fetchPage, type UpstreamEntry, type UpstreamPage } from '../upstream/pages.js';
import type { Position } from './cursors.js';

export interface Admitted extends UpstreamEntry {
  readonly owners: readonly string[];
}

type Owners = readonly string[] | undefined;

export interface Collection {
  readonly start: Position;
  readonly count: number;
  /** Outlines with these elements will do. */
  readonly elements?: readonly string[];
  /** Gives the entry's owners if the caller may have it. */
  admit(entry: UpstreamEntry): Owners | Promise<Owners>;
  /** Whether what the server says of further matches is true of the permitted set. */
  trusts?(page: UpstreamPage): Promise<boolean>;
}

export interface Collected {
  readonly matches: Admitted[];
  /** Unchecked. */
  readonly included: Resource[];
  readonly next?: Position;
  readonly total?: number;
  readonly trusted: boolean;
}

/** After this many upstream pages a short page goes out with a next link, so that one request's work is bounded. */
const MAX_UPSTREAM_PAGES = 200;

/** The size of upstream page to ask for when some of it may be dropped. */
export const scanSize = (count: number): string => String(Math.max(count + 1, 50));

/**
 * Fills one page with permitted matches. Where entries get dropped it reads on until it has seen one more, because
 * short pages, or a next link that leads to nothing, would count the hidden ones for the caller.
 */
export async function collect({ upstream, caller }: Exchange, collection: Collection): Promise<Collected> {
  const [matches, included]: [Admitted[], Resource[]] = [[], []];
  let { path, skip } = collection.start;
  for (let fetched = 0; fetched < MAX_UPSTREAM_PAGES; fetched++) {
    const page = await fetchPage(upstream, path, caller.signal, collection.elements);
    const admitted: Admitted[] = [];
    let dropped = false;
    for (const entry of page.entries) {
      if (entry.included && entry.resource) {
        included.push(entry.resource);
        continue;
      }
      const answer = collection.admit(entry);
      const owners = answer instanceof Promise ? await answer : answer;
      if (owners)
        admitted.push({ resource: entry.resource, text: entry.text, included: entry.included, raw: entry.raw, owners });
      else dropped = true;
    }

    const end = skip + collection.count - matches.length;
    matches.push(...admitted.slice(skip, end));
    const claimsMore = page.next !== undefined || (page.total ?? 0) > admitted.length;
    const trusted = fetched === 0 && !dropped && (!claimsMore || (await collection.trusts?.(page)) === true);
    const result = { matches, included, trusted: trusted && claimsMore, total: trusted ? page.total : undefined };

    if (admitted.length > end) return { ...result, next: { path, skip: end } };
    if (page.next === undefined) return result;
    [path, skip] = [page.next, Math.max(0, skip - admitted.length)];
    if (trusted) return { ...result, next: { path, skip } };
  }
  return { matches, included, trusted: false, next: { path, skip } };
}

const ownersIfAllowed = ({ decision, owners }: Verdict): Owners => (decision.allowed ? owners : undefined);

/** The usual `admit`: a resource that the caller may have by a search. */
export function admitMatch({ judge }: Exchange, { resource }: UpstreamEntry, type: string): Owners | Promise<Owners> {
  if (!resource || (type !== 'Resource' && resource.resourceType !== type)) return undefined;
  const verdict = judge.verdict(['s'], resource);
  return verdict instanceof Promise ? verdict.then(ownersIfAllowed) : ownersIfAllowed(verdict);
}
