import { ApiError } from '../../platform/errors/api-error.js';
import { offsetOf, type PageQuery } from '../../platform/validation/page.js';
import type { KeycloakEvent } from './event.dto.js';

const [FIRST_BATCH, MAX_BATCH] = [250, 4000];
export const MAX_SCANNED = 100_000;

/** Events, newest first. */
export type EventSource<E> = (window: { first: number; max: number }) => Promise<E[]>;

const keyOf = (event: KeycloakEvent) => event.id ?? JSON.stringify(event);

/** At least the newest `count` events that pass, and all that share the last one's time. */
async function scan<E extends KeycloakEvent>(
  source: EventSource<E>,
  passes: (event: E) => boolean,
  count: number,
): Promise<E[]> {
  // An event that arrives during the scan pushes the others back, so that a batch repeats some.
  const found = new Map<string, E>();
  for (
    let [first, max] = [0, FIRST_BATCH];
    first < MAX_SCANNED;
    [first, max] = [first + max, Math.min(max * 4, MAX_BATCH)]
  ) {
    const batch = await source({ first, max });
    for (const event of batch.filter(passes)) found.set(keyOf(event), event);
    const events = [...found.values()];
    if (batch.length < max || (batch.at(-1)?.time ?? 0) < (events[count - 1]?.time ?? 0)) return events;
  }
  throw new ApiError(
    400,
    `This page lies beyond the newest ${MAX_SCANNED} events of the realm. Ask for an earlier or smaller page, or name a userId.`,
  );
}

/** A page of the events that pass. Keycloak cannot filter by tenant, so its own paging would give short pages. */
export async function pageOfEvents<E extends KeycloakEvent>(
  sources: EventSource<E>[],
  passes: (event: E) => boolean,
  page: PageQuery,
): Promise<E[]> {
  const end = offsetOf(page) + page.pageSize;
  const events = await Promise.all(sources.map((source) => scan(source, passes, end)));
  return events
    .flat()
    .sort((a, b) => b.time - a.time || (keyOf(a) < keyOf(b) ? -1 : 1))
    .slice(offsetOf(page), end);
}
