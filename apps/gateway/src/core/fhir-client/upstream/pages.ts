import { isId, isObject, valuesAt, type JsonObject, type Query, type Resource } from '#fhir';
import { unusableReply } from './failures.js';
import type { UpstreamCalls, UpstreamReply } from './upstream.js';

export interface UpstreamEntry {
  /** Absent for a deletion in a history. */
  readonly resource?: Resource;
  /** Present when `resource` is only an outline: the whole of it. */
  readonly text?: Uint8Array;
  readonly included: boolean;
  readonly raw: JsonObject;
}

export interface UpstreamPage {
  readonly entries: UpstreamEntry[];
  readonly total?: number;
  readonly self?: string;
  readonly next?: string;
}

/** Servers and proxies commonly stop at 8 kB for the request line and headers together. */
const MAX_GET_LENGTH = 4000;

/**
 * Asks for a whole history. Without a `_since`, HAPI remembers a history's length for a minute, and leaves out the
 * oldest versions of one that has grown meanwhile.
 */
export const WHOLE_HISTORY: Query[number] = ['_since', '1970-01-01T00:00:00Z'];

export function withQuery(path: string, query: Query): string {
  return query.length === 0 ? path : `${path}?${new URLSearchParams(query as [string, string][]).toString()}`;
}

function toEntry(raw: JsonObject, texts: UpstreamReply['texts']): UpstreamEntry | undefined {
  const { resource } = raw;
  const mode = valuesAt(raw, 'search.mode')[0];
  if (resource === undefined) return { included: false, raw };
  // The server's own remarks may speak of anything that it holds.
  if (!isObject(resource) || resource.resourceType === 'OperationOutcome' || mode === 'outcome') return undefined;
  if (typeof resource.resourceType !== 'string' || !isId(resource.id)) throw unusableReply();
  return { resource: resource as Resource, text: texts?.get(resource), included: mode === 'include', raw };
}

/**
 * One page of a search or a history, unchecked.
 * @param elements An outline of each resource, with these elements, will do.
 */
export async function fetchPage(
  upstream: UpstreamCalls,
  path: string,
  signal?: AbortSignal,
  elements?: readonly string[],
): Promise<UpstreamPage> {
  const [, type, form] = (path.length > MAX_GET_LENGTH ? /^([A-Za-z]+)(?:\/_search)?\?(.*)$/s.exec(path) : null) ?? [];
  const outline = elements && ({ form: 'bundle', elements } as const);
  const { resource: bundle, texts } = await upstream.send(
    type
      ? {
          method: 'POST',
          path: `${type}/_search`,
          headers: { 'content-type': 'application/x-www-form-urlencoded' },
          body: form,
          signal,
          outline,
        }
      : { path, signal, outline },
  );
  if (bundle?.resourceType !== 'Bundle') throw unusableReply();

  const link = (relation: string) => {
    const url = valuesAt(bundle, 'link')
      .filter(isObject)
      .find((candidate) => candidate.relation === relation)?.url;
    return typeof url === 'string' ? upstream.pathOf(url) : undefined;
  };
  return {
    entries: valuesAt(bundle, 'entry')
      .filter(isObject)
      .map((entry) => toEntry(entry, texts))
      .filter((entry) => entry !== undefined),
    total: typeof bundle.total === 'number' ? bundle.total : undefined,
    // HAPI leaves the parameters of a POST out of its self link.
    self: type ? undefined : link('self'),
    next: link('next'),
  };
}
