import { referenceTo, type Query, type Resource } from '#fhir';
import { unusableReply } from './upstream/failures.js';
import { fetchPage, WHOLE_HISTORY, withQuery } from './upstream/pages.js';
import type { UpstreamCalls, UpstreamReply } from './upstream/upstream.js';

/** What the server holds under an id, unchecked. A deleted resource still belongs to whoever its last version did. */
export type Stored =
  | { readonly state: 'absent'; readonly resource?: undefined }
  | { readonly state: 'present'; readonly resource: Resource; readonly text?: Uint8Array }
  | { readonly state: 'deleted'; readonly resource?: Resource };

const CONCURRENCY = 8;
const IDS_A_SEARCH = 90;

const withoutData = (key: string): Query => (key.startsWith('Binary/') ? [['_summary', 'true']] : []);

/** Looks resources up by `Type/id` for one request, each once. Only a read is believed when it says that one is absent. */
export class StoredResources {
  private readonly known = new Map<string, Promise<Stored>>();

  constructor(
    private readonly upstream: UpstreamCalls,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** A Binary comes without its data. */
  get(key: string): Promise<Stored> {
    const stored = this.known.get(key) ?? this.load(key);
    this.known.set(key, stored);
    return stored;
  }

  /** As `get`, but if there is a `text`, the resource has only these elements. So it is not kept for others. */
  outline(key: string, elements: readonly string[]): Promise<Stored> {
    return this.load(key, elements);
  }

  async prefetch(keys: Iterable<string>): Promise<void> {
    const queue = new Set(keys).values();
    const work = async () => {
      for (const key of queue) await this.get(key);
    };
    await Promise.all(Array.from({ length: CONCURRENCY }, work));
  }

  /**
   * For keys that should all be there: many of one type are fetched by searching. One that a search does not give is
   * still read when it is asked for, so a body full of made-up references costs a read only for the first.
   */
  async prefetchPresent(keys: Iterable<string>): Promise<void> {
    const wanted = [...new Set(keys)].filter((key) => !this.known.has(key));
    const byType = [...Map.groupBy(wanted, (key) => key.slice(0, key.indexOf('/')))];
    await this.prefetch(byType.flatMap(([, all]) => (all.length <= CONCURRENCY ? all : [])));
    for (const [type, all] of byType.filter(([, { length }]) => length > CONCURRENCY)) {
      for (let start = 0; start < all.length; start += IDS_A_SEARCH) {
        const some = all.slice(start, start + IDS_A_SEARCH);
        const ids = some.map((key) => key.slice(type.length + 1)).join(',');
        const path = withQuery(type, [['_id', ids], ['_count', String(some.length)], ...withoutData(`${type}/`)]);
        const found = (await fetchPage(this.upstream, path, this.signal)).entries.flatMap(({ resource }) =>
          resource && some.includes(referenceTo(resource)) ? [resource] : [],
        );
        for (const resource of found)
          this.known.set(referenceTo(resource), Promise.resolve({ state: 'present', resource }));
        if (found.length < some.length) return;
      }
    }
  }

  assumeAbsent(keys: readonly string[]): void {
    for (const key of keys) this.known.set(key, Promise.resolve({ state: 'absent' }));
  }

  /** After waiting for a lock, or writing, what was read before no longer counts. */
  forget(): void {
    this.known.clear();
  }

  version(key: string, version: string | undefined, withData = false): Promise<UpstreamReply> {
    const path = version === undefined ? key : `${key}/_history/${version}`;
    return this.read(key, withQuery(path, withData ? [] : withoutData(key)));
  }

  private async read(key: string, path: string, elements?: readonly string[]): Promise<UpstreamReply> {
    const outline = elements && ({ form: 'resource', elements } as const);
    const reply = await this.upstream.send({ path, signal: this.signal, expect: [404, 410], outline });
    if (reply.status < 400 && (!reply.resource || referenceTo(reply.resource) !== key)) throw unusableReply();
    return reply;
  }

  private async load(key: string, elements?: readonly string[]): Promise<Stored> {
    const { status, resource, texts } = await this.read(key, withQuery(key, withoutData(key)), elements);
    if (resource) return { state: 'present', resource, text: texts?.get(resource) };
    if (status === 404) return { state: 'absent' };
    const { entries } = await fetchPage(
      this.upstream,
      withQuery(`${key}/_history`, [WHOLE_HISTORY, ['_count', '5'], ...withoutData(key)]),
      this.signal,
    );
    return {
      state: 'deleted',
      resource: entries.find((entry) => entry.resource && referenceTo(entry.resource) === key)?.resource,
    };
  }
}
