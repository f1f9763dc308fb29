import { isObject, parseReference, valuesAt, type LocalReference, type Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import { unusableReply } from '../upstream/failures.js';
import { withQuery } from '../upstream/pages.js';
import { binaryJson } from './binary.js';
import type { LocalLink } from './links.js';
import type { Step } from './write.js';

/** What the server made of one step. */
export interface Sent {
  readonly status: number;
  readonly target: LocalReference;
  readonly version?: string;
  readonly lastModified?: string;
  /** Unchecked. */
  readonly resource?: Resource;
}

const text = (value: unknown) => (typeof value === 'string' ? value : undefined);

function toSent(
  step: Step,
  status: number,
  reply: { location?: unknown; etag?: unknown; lastModified?: unknown },
  body: unknown,
): Sent {
  const { type } = step.write.interaction;
  const resource = isObject(body) && body.resourceType === type ? (body as Resource) : undefined;
  const [, id = resource?.id, version] =
    new RegExp(`(?:^|/)${type}/([^/]+)(?:/_history/([^/]+))?$`).exec(text(reply.location) ?? '') ?? [];
  const target = parseReference(step.method === 'POST' ? `${type}/${id ?? ''}` : step.key);
  if (!target || !(status < 300) || (resource && resource.id !== target.id)) throw unusableReply();
  return {
    status,
    target,
    resource,
    version: resource?.meta?.versionId ?? version ?? /"([\w.-]+)"/.exec(text(reply.etag) ?? '')?.[1],
    lastModified: resource?.meta?.lastUpdated ?? text(reply.lastModified),
  };
}

/** Pinned to the version that was checked. */
function requestOf({ method, key, stored, write: { interaction } }: Step) {
  const version = stored?.meta?.versionId;
  const cascade = interaction.query.filter(([name]) => name === '_cascade');
  return {
    method,
    url: method === 'POST' ? interaction.type : withQuery(key, cascade),
    ifMatch: version && `W/"${version}"`,
  };
}

const bodyOf = ({ method, resource }: Step) =>
  resource && method === 'POST' ? { ...resource, id: undefined } : resource;

// Neither kind of call takes the caller's abort signal: a write that has been sent is seen through, and recorded.

export async function sendOne({ upstream, request }: Exchange, step: Step): Promise<Sent> {
  const { url, ifMatch } = requestOf(step);
  const resource = bodyOf(step);
  const returned = resource && resource.resourceType !== 'Binary' && request.returns !== 'minimal';
  const reply = await upstream
    .send({
      method: step.method as 'POST' | 'PUT' | 'DELETE',
      path: url,
      headers: { 'if-match': ifMatch, prefer: returned ? 'return=representation' : 'return=minimal' },
      body: resource && (request.upload ? binaryJson(resource, request.upload.content) : JSON.stringify(resource)),
    })
    .catch((error: unknown) => {
      const stale =
        error instanceof ApiError && error.status === 409 && step.method === 'PUT' && request.ifMatch !== undefined;
      throw stale ? new ApiError(412, 'If-Match does not name the current version.') : error;
    });
  const { location, 'content-location': contentLocation, etag, 'last-modified': lastModified } = reply.headers;
  return toSent(step, reply.status, { location: location ?? contentLocation, etag, lastModified }, reply.resource);
}

export async function sendTogether(
  { upstream, request }: Exchange,
  steps: Step[],
  links: LocalLink[],
): Promise<Sent[]> {
  // The caller's own urn:uuid is kept, so that the server also rewrites it in narratives and other URIs.
  const urnOf = ({ write: { fullUrl = '' }, method, key }: Step) =>
    /^urn:uuid:[\w-]+$/.test(fullUrl)
      ? fullUrl
      : method === 'POST'
        ? `urn:uuid:${key.slice(key.indexOf('/') + 1)}`
        : undefined;
  const placeholders = new Map(steps.filter(({ method }) => method === 'POST').map((step) => [step.key, urnOf(step)]));
  for (const { link, target } of links) {
    const urn = placeholders.get(target.key);
    if (urn) link.set(urn);
  }
  const entry = steps.map((step) => ({ fullUrl: urnOf(step), resource: bodyOf(step), request: requestOf(step) }));
  const { resource } = await upstream.send({
    method: 'POST',
    path: '',
    headers: { prefer: request.returns === 'representation' ? 'return=representation' : 'return=minimal' },
    body: JSON.stringify({ resourceType: 'Bundle', type: 'transaction', entry }),
  });
  const replies = valuesAt(resource, 'entry');
  return steps.map((step, index) => {
    const reply = replies[index];
    if (!isObject(reply) || !isObject(reply.response)) throw unusableReply();
    return toSent(step, Number.parseInt(String(reply.response.status)), reply.response, reply.resource);
  });
}
