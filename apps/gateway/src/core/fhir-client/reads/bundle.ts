import { randomUUID } from 'node:crypto';
import { project, referenceTo, type JsonObject, type Projection, type Query, type Resource } from '#fhir';
import type { Exchange } from '../exchange.js';
import type { FhirResponse } from '../messages.js';
import { withQuery } from '../upstream/pages.js';
import type { Cursor } from './cursors.js';

/** A match that goes out in the server's own text. */
class VerbatimMatch {
  constructor(
    readonly key: string,
    readonly text: Uint8Array,
  ) {}
}

export interface BundlePage {
  readonly type: 'searchset' | 'history';
  /** Under the base. */
  readonly path: string;
  readonly entries: (JsonObject | VerbatimMatch)[];
  readonly total?: number;
  readonly next?: Cursor;
  /** Parameters that were dropped under `Prefer: handling=lenient`. */
  readonly ignored?: readonly string[];
}

/** An entry for a resource that has passed its check. From here on it counts as released. */
export function entryFor(
  { request, record }: Exchange,
  { resource, owners }: { resource: Resource; owners: readonly string[] },
  mode?: 'match' | 'include',
  projection: Projection = {},
): JsonObject {
  record.add(resource, owners);
  return {
    fullUrl: `${request.base}/${referenceTo(resource)}`,
    resource: project(resource, projection),
    search: mode && { mode },
  };
}

/** As {@link entryFor}, for a resource of which there is only an outline, and its text. */
export function verbatimMatch(
  { record }: Exchange,
  outline: Resource,
  owners: readonly string[],
  text: Uint8Array,
): VerbatimMatch {
  record.add(outline, owners);
  return new VerbatimMatch(referenceTo(outline), text);
}

const MATCH_END = Buffer.from(',"search":{"mode":"match"}}');

function bundleBytes(head: JsonObject, entries: BundlePage['entries'], base: string): Buffer {
  const urlStart = Buffer.from(`{"fullUrl":${JSON.stringify(`${base}/`).slice(0, -1)}`);
  const parts: (Uint8Array | string)[] = [Buffer.from(`${JSON.stringify(head).slice(0, -1)},"entry":`)];
  for (const entry of entries) {
    parts.push(parts.length === 1 ? '[' : ',');
    // The key has been checked to be a type and an id, which need no escape.
    if (entry instanceof VerbatimMatch) parts.push(urlStart, entry.key, '","resource":', entry.text, MATCH_END);
    else parts.push(Buffer.from(JSON.stringify(entry)));
  }
  parts.push(']}');

  const bytes = Buffer.allocUnsafe(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    // The strings are ASCII, and too short to be worth a call into Node.
    if (typeof part === 'string') for (let n = 0; n < part.length; n++) bytes[at + n] = part.charCodeAt(n);
    else bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

function outcomeEntry(ignored: readonly string[]): JsonObject {
  const issue = ignored.map((name) => ({
    severity: 'warning',
    code: 'not-supported',
    diagnostics: `${name} is not supported, and was ignored.`,
  }));
  return {
    fullUrl: `urn:uuid:${randomUUID()}`,
    resource: { resourceType: 'OperationOutcome', issue },
    search: { mode: 'outcome' },
  };
}

/** Built afresh: the server's id, links and URLs would all give its address or its search away. */
export function bundleResponse(
  exchange: Exchange,
  { type, path, entries, total, next, ignored = [] }: BundlePage,
): FhirResponse {
  const { request, interaction, paging } = exchange;
  const url = (query: Query) => withQuery(path ? `${request.base}/${path}` : request.base, query);
  const used = interaction.query.filter(
    ([name, value]) => !ignored.includes(name) && !ignored.includes(`${name}=${value}`),
  );
  const link = [{ relation: 'self', url: url(used) }];
  if (next) link.push({ relation: 'next', url: url([['_cursor', paging.seal(next)]]) });

  const entry = ignored.length > 0 && type === 'searchset' ? [...entries, outcomeEntry(ignored)] : entries;
  const meta = { lastUpdated: new Date().toISOString() };
  const head = { resourceType: 'Bundle', id: randomUUID(), meta, type, total, link };
  if (entry.some((one) => one instanceof VerbatimMatch))
    return { status: 200, json: bundleBytes(head, entry, request.base) };
  return { status: 200, resource: { ...head, entry: entry.length > 0 ? entry : undefined } };
}
