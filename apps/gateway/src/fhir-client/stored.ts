import { referenceTo, type Query, type Resource } from '#fhir';
import { unusableReply } from './upstream/failures.js';
import { fetchPage, withQuery } from './upstream/pages.js';
import type { Upstream } from './upstream/upstream.js';

/** What the server holds under an id, unchecked. A deleted resource still belongs to whoever its last version did. */
export type Stored =
  | { readonly state: 'absent'; readonly resource?: undefined }
  | { readonly state: 'present'; readonly resource: Resource }
  | { readonly state: 'deleted'; readonly resource?: Resource };

const CONCURRENCY = 8;

const withoutData = (key: string): Query => (key.startsWith('Binary/') ? [['_summary', 'true']] : []);

/** Looks resources up by `Type/id` for one request, each once. Reads are used, as no server can ignore part of a read. */
export class StoredResources {
  private readonly known = new Map<string, Promise<Stored>>();

  constructor(
    private readonly upstream: Upstream,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** A Binary comes without its data. */
  get(key: string): Promise<Stored> {
    const stored = this.known.get(key) ?? this.load(key);
    this.known.set(key, stored);
    return stored;
  }

  async prefetch(keys: Iterable<string>): Promise<void> {
    const queue = new Set(keys).values();
    const work = async () => {
      for (const key of queue) await this.get(key);
    };
    await Promise.all(Array.from({ length: CONCURRENCY }, work));
  }

  /** After waiting for a lock, or writing, what was read before no longer counts. */
  forget(): void {
    this.known.clear();
  }

  async version(
    key: string,
    version: string | undefined,
    withData = false,
  ): Promise<{ status: number; resource?: Resource }> {
    const path = withQuery(
      version === undefined ? key : `${key}/_history/${version}`,
      withData ? [] : withoutData(key),
    );
    const reply = await this.upstream.send({ path, signal: this.signal, expect: [404, 410] });
    if (reply.status < 400 && (!reply.resource || referenceTo(reply.resource) !== key)) throw unusableReply();
    return reply;
  }

  private async load(key: string): Promise<Stored> {
    const { status, resource } = await this.version(key, undefined);
    if (resource) return { state: 'present', resource };
    if (status === 404) return { state: 'absent' };
    const { entries } = await fetchPage(
      this.upstream,
      withQuery(`${key}/_history`, [['_count', '5'], ...withoutData(key)]),
      this.signal,
    );
    return {
      state: 'deleted',
      resource: entries.find((entry) => entry.resource && referenceTo(entry.resource) === key)?.resource,
    };
  }
}
