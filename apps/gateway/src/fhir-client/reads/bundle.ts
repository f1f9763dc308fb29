import { randomUUID } from 'node:crypto';
import { project, referenceTo, type JsonObject, type Projection, type Query, type Resource } from '#fhir';
import type { Exchange } from '../exchange.js';
import type { FhirResponse } from '../messages.js';
import { withQuery } from '../upstream/pages.js';
import type { Cursor } from './cursors.js';

export interface BundlePage {
  readonly type: 'searchset' | 'history';
  /** Under the base. */
  readonly path: string;
  /** A string is an entry as JSON. */
  readonly entries: (JsonObject | string)[];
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

/** As {@link entryFor}, but as JSON, around the server's own text of the resource. */
export function verbatimMatch(
  { request, record }: Exchange,
  { resource, owners }: { resource: Resource; owners: readonly string[] },
  text: string,
): string {
  record.add(resource, owners);
  const fullUrl = JSON.stringify(`${request.base}/${referenceTo(resource)}`);
  return `{"fullUrl":${fullUrl},"resource":${text},"search":{"mode":"match"}}`;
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
  const { request, interaction, caller, cursors } = exchange;
  const url = (query: Query) => withQuery(path ? `${request.base}/${path}` : request.base, query);
  const used = interaction.query.filter(
    ([name, value]) => !ignored.includes(name) && !ignored.includes(`${name}=${value}`),
  );
  const link = [{ relation: 'self', url: url(used) }];
  if (next) link.push({ relation: 'next', url: url([['_cursor', cursors.seal(next, caller.principal, interaction)]]) });

  const entry = ignored.length > 0 && type === 'searchset' ? [...entries, outcomeEntry(ignored)] : entries;
  const meta = { lastUpdated: new Date().toISOString() };
  const head = { resourceType: 'Bundle', id: randomUUID(), meta, type, total, link };
  if (!entry.some((one) => typeof one === 'string'))
    return { status: 200, resource: { ...head, entry: entry.length > 0 ? entry : undefined } };
  let json = `${JSON.stringify(head).slice(0, -1)},"entry":`;
  for (const [index, one] of entry.entries())
    json += (index === 0 ? '[' : ',') + (typeof one === 'string' ? one : JSON.stringify(one));
  return { status: 200, json: `${json}]}` };
}
