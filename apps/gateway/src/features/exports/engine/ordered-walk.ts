import type { Resource } from '#fhir';
import { early, type Source } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { queryOf, type ExportSearch } from './searches.js';

export interface Batch {
  readonly resources: Resource[];
  /** With this batch, everything last updated before this instant has been given. */
  readonly reached?: string;
}

/** A record already given has changed, which moved the others. Go back to the last `reached`. */
export class Shifted extends Error {}

/** The server does not sort or filter by `_lastUpdated`, or has no `_offset`. Use its own paging. */
export class Unordered extends Error {}

const instantOf = (resource: Resource | undefined) => resource?.meta?.lastUpdated ?? '';

function checkOrder(resources: Resource[], since: string | undefined): void {
  let previous = since === undefined ? -Infinity : Date.parse(since);
  for (const resource of resources) {
    const time = Date.parse(instantOf(resource));
    if (!(time >= previous)) throw new Unordered();
    previous = time;
  }
}

/**
 * Walks a search in order of last update, asking afresh for each page from the last instant seen. So it can resume
 * after any pause, and a record that changes meanwhile cannot make it skip another, as it would with page numbers.
 * Records of one instant, as a transaction makes, are passed by `_offset`; the last one given is asked for again, and
 * must still be in its place.
 */
export async function* walkInOrder(
  source: Source,
  search: ExportSearch,
  from: string | undefined,
  pageSize: () => number,
): AsyncGenerator<Batch> {
  let since = from;
  let tie: { count: number; lastId?: string } = { count: 0 };
  const ask = () => {
    const controls = {
      _sort: '_lastUpdated,_id',
      _offset: String(Math.max(0, tie.count - 1)),
      _count: String(pageSize()),
    };
    return source
      .page(search.type, [...queryOf(search, since), ...Object.entries(controls)])
      .catch((error: unknown) => {
        throw error instanceof ApiError && error.status === 400 ? new Unordered() : error;
      });
  };

  for (let coming = ask(); ;) {
    const page = await coming;
    checkOrder(page.resources, since);
    if (tie.count > 0 && (page.resources[0]?.id !== tie.lastId || instantOf(page.resources[0]) !== since))
      throw new Shifted();
    const resources = page.resources.slice(tie.count > 0 ? 1 : 0);
    if (!page.next) {
      yield { resources };
      return;
    }

    const last = resources.at(-1);
    if (!last) throw new Unordered();
    const instant = instantOf(last);
    const tail = resources.filter((resource) => instantOf(resource) === instant);
    const advanced = instant !== since;
    tie = { count: tail.length + (advanced ? 0 : tie.count), lastId: last.id };
    since = instant;
    coming = early(ask());
    if (advanced) yield { resources: resources.slice(0, -tail.length), reached: instant };
    yield { resources: tail };
  }
}
