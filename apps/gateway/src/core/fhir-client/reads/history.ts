import { isVersionId, parseReference, referenceTo, valuesAt, type JsonObject, type Projection } from '#fhir';
import type { Exchange } from '../exchange.js';
import type { FhirResponse } from '../messages.js';
import { WHOLE_HISTORY, withQuery, type UpstreamEntry } from '../upstream/pages.js';
import { bundleResponse, entryFor } from './bundle.js';
import { admitMatch, collect, scanSize, type Admitted } from './collect.js';
import { PROJECTION, readParameters, wantsCountOnly } from './parameters.js';
import { readLatest } from './read.js';

const OWN = ['_count', ...PROJECTION];
const SYSTEM_CRITERIA = ['_type', '_id', '_lastUpdated', '_tag', '_profile', '_security', '_source'];

const textAt = ({ raw }: UpstreamEntry, path: string) =>
  valuesAt(raw, path).find((value) => typeof value === 'string') ?? '';

const deletedKey = (entry: UpstreamEntry) =>
  parseReference(/[A-Z]\w+\/[^/]+(\/_history\/[^/]+)?$/.exec(textAt(entry, 'request.url'))?.[0])?.key;

function historyEntry(exchange: Exchange, entry: Admitted, projection: Projection): JsonObject {
  const { resource, owners } = entry;
  const url = resource ? referenceTo(resource) : (deletedKey(entry) ?? '');
  const version = resource?.meta?.versionId ?? /"(.*)"/.exec(textAt(entry, 'response.etag'))?.[1];
  const created = textAt(entry, 'request.method') === 'POST';
  return {
    ...(resource
      ? entryFor(exchange, { resource, owners }, undefined, projection)
      : { fullUrl: `${exchange.request.base}/${url}` }),
    request:
      resource && created
        ? { method: 'POST', url: resource.resourceType }
        : { method: resource ? 'PUT' : 'DELETE', url },
    response: {
      status: created ? '201 Created' : '200 OK',
      etag: isVersionId(version) ? `W/"${version}"` : undefined,
      lastModified: resource?.meta?.lastUpdated,
    },
  };
}

/**
 * The lists that no constraint can narrow, so that each entry is judged alone: the history of one resource, and, for
 * an unrestricted caller, type and system history and system search.
 */
export async function list(exchange: Exchange): Promise<FhirResponse> {
  const { interaction, paging, judge, options } = exchange;
  const { kind, type, id } = interaction;
  const isSearch = kind === 'search-system';
  const cursor = paging.open();
  const query = cursor?.query ?? interaction.query;
  const asked = readParameters(exchange, query, OWN, isSearch ? SYSTEM_CRITERIA : ['_since', '_at']);
  if (id) await readLatest(exchange);

  const path = isSearch ? '' : [type !== 'Resource' && type, id, '_history'].filter(Boolean).join('/');
  const page = { type: isSearch ? 'searchset' : 'history', path, ignored: asked.ignored } as const;
  if (wantsCountOnly(asked)) return bundleResponse(exchange, { ...page, entries: [] });

  const count = asked.count ?? options.defaultPageSize;
  const criteria = isSearch || asked.passed.length > 0 ? asked.passed : [WHOLE_HISTORY];
  const { matches, next } = await collect(exchange, {
    start: cursor?.position ?? { path: withQuery(path, [...criteria, ['_count', scanSize(count)]]), skip: 0 },
    count,
    async admit(entry) {
      const key = entry.resource ? referenceTo(entry.resource) : deletedKey(entry);
      if (key === undefined || (id && key !== `${type}/${id}`)) return undefined;
      if (!entry.resource) return [];
      if (!id) return admitMatch(exchange, entry, type);
      const { decision, owners } = await judge.verdict(['r'], entry.resource);
      return decision.allowed ? owners : undefined;
    },
  });
  const entries = matches.map((entry) =>
    isSearch && entry.resource
      ? entryFor(exchange, { ...entry, resource: entry.resource }, 'match', asked.projection)
      : historyEntry(exchange, entry, asked.projection),
  );
  return bundleResponse(exchange, {
    ...page,
    entries,
    total: cursor || next ? undefined : matches.length,
    next: next && { position: next, query: query.filter(([name]) => OWN.includes(name)) },
  });
}
