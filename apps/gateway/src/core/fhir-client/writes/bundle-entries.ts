import { STATUS_CODES } from 'node:http';
import {
  checkShape,
  isObject,
  parseRelativeUrl,
  parseUntrusted,
  stripBase,
  type JsonObject,
  type Resource,
} from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import type { FhirRequest, FhirResponse } from '../messages.js';

export interface Entry {
  readonly label: string;
  readonly fullUrl?: string;
  readonly resource?: unknown;
  readonly request?: Partial<
    Record<'method' | 'url' | 'ifMatch' | 'ifNoneMatch' | 'ifNoneExist' | 'ifModifiedSince', string>
  >;
}

/** Patches travel as base64, out of sight of the limit on a body's values. */
const MAX_PATCH_LENGTH = 4 << 20;

/** R4 http, 3.1.0.6: in a Bundle, a JSON Patch travels as a Binary. */
function patchIn({ request, resource }: Omit<Entry, 'label'>): string | undefined {
  const data = request?.method === 'PATCH' && isObject(resource) && resource.resourceType === 'Binary' && resource.data;
  return typeof data === 'string' ? data : undefined;
}

/** Checks the Bundle around the resources. Each resource is checked with its entry, so that a batch can fail by entry. */
export function readEntries({ options }: Exchange, body: unknown): { type: 'batch' | 'transaction'; entries: Entry[] } {
  if (!isObject(body) || body.resourceType !== 'Bundle' || (body.type !== 'batch' && body.type !== 'transaction')) {
    throw new ApiError(400, 'The base URL takes a Bundle of type batch or transaction.');
  }
  const { entry = [] } = body;
  if (!Array.isArray(entry) || !entry.every(isObject))
    throw new ApiError(400, 'Bundle.entry must be an array of objects.');
  if (entry.length > options.maxBundleEntries) {
    throw new ApiError(
      413,
      `The Bundle has more than the limit of ${options.maxBundleEntries} entries (CHARTGATE_FHIR_MAX_BUNDLE_ENTRIES).`,
    );
  }
  checkShape({ ...body, entry: entry.map(({ resource, ...envelope }) => envelope) });
  if (entry.reduce((sum, one) => sum + (patchIn(one)?.length ?? 0), 0) > MAX_PATCH_LENGTH)
    throw new ApiError(413, `The Bundle's patches add up to more than the limit of ${MAX_PATCH_LENGTH} bytes.`);
  return { type: body.type, entries: entry.map((one, index) => ({ ...one, label: `Bundle.entry[${index}]` })) };
}

function bodyOf({ options }: Exchange, entry: Entry): unknown {
  const patch = patchIn(entry);
  return patch === undefined
    ? entry.resource
    : parseUntrusted(Buffer.from(patch, 'base64').toString(), options.maxDepth);
}

export function requestOf(exchange: Exchange, entry: Entry): FhirRequest {
  const { method, url, ifMatch, ifNoneMatch, ifNoneExist, ifModifiedSince } = entry.request ?? {};
  if (!method || url === undefined || !/^(GET|HEAD|POST|PUT|PATCH|DELETE)$/.test(method))
    throw new ApiError(400, 'An entry needs request.method and request.url.');
  const { path, query } = parseRelativeUrl(stripBase(url, exchange.options.bases));
  if (path.length === 0 && method === 'POST') throw new ApiError(400, 'A batch or transaction cannot hold another.');
  const { base, lenient, returns = 'minimal' } = exchange.request;
  const body = bodyOf(exchange, entry);
  return {
    method,
    path,
    query,
    base,
    lenient,
    returns,
    ifMatch,
    ifNoneMatch,
    ifNoneExist,
    ifModifiedSince,
    body: () => Promise.resolve(body),
  };
}

const statusLine = (status: number) => `${status} ${STATUS_CODES[status] ?? ''}`.trim();

export function responseEntry(
  { status, resource, location, version, lastModified }: FhirResponse,
  method?: string,
): JsonObject {
  return {
    resource: method === 'HEAD' ? undefined : resource,
    response: {
      status: statusLine(status),
      location,
      etag: version && `W/"${version}"`,
      lastModified: lastModified && new Date(lastModified).toISOString(),
    },
  };
}

export const failureEntry = (error: ApiError): JsonObject => ({
  response: { status: statusLine(error.status), outcome: error.toOperationOutcome() satisfies Resource },
});
