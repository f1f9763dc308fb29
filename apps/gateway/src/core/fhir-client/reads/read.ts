import type { Denied } from '#access';
import { project, type Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import { namesVersion, versionOf, type FhirRequest, type FhirResponse } from '../messages.js';
import { outlineElements, PROJECTION, readParameters } from './parameters.js';

/** The one answer for an absent resource and for a hidden one. Only the audit trail tells them apart. */
export const notFound = (type: string, decision?: Denied) =>
  new ApiError(404, `There is no such ${type}.`, { decision });

const gone = (type: string) => new ApiError(410, `This ${type} has been deleted.`);

async function readable({ judge, record }: Exchange, type: string, resource: Resource | undefined) {
  if (!resource) throw notFound(type);
  const { decision, owners } = await judge.verdict(['r'], resource);
  record.add(resource, owners);
  if (!decision.allowed) throw notFound(type, decision);
  record.rule = decision.rule;
  return { resource, owners };
}

/**
 * The latest version of the resource in the path, if the caller may read it. It may have been deleted since.
 * @param elements An outline with these elements will do, if it comes with the whole as `text`.
 */
export async function readLatest(exchange: Exchange, elements?: readonly string[]) {
  const { type, id = '' } = exchange.interaction;
  const key = `${type}/${id}`;
  const stored = await (elements ? exchange.stored.outline(key, elements) : exchange.stored.get(key));
  const { resource, owners } = await readable(exchange, type, stored.resource);
  const text = stored.state === 'present' ? stored.text : undefined;
  return { resource, owners, text, deleted: stored.state === 'deleted' };
}

export async function readCurrent(exchange: Exchange, elements?: readonly string[]) {
  const latest = await readLatest(exchange, elements);
  if (latest.deleted) throw gone(exchange.interaction.type);
  return latest;
}

async function readVersion(exchange: Exchange, version: string | undefined, withData: boolean) {
  const { type, id = '' } = exchange.interaction;
  const { status, resource } = await exchange.stored.version(`${type}/${id}`, version, withData);
  if (status === 410) throw gone(type);
  return readable(exchange, type, resource);
}

function isUnchanged({ ifNoneMatch, ifModifiedSince }: FhirRequest, { meta }: Resource): boolean {
  if (ifNoneMatch !== undefined) return namesVersion(ifNoneMatch, meta?.versionId);
  if (ifModifiedSince === undefined) return false;
  return Math.floor(Date.parse(meta?.lastUpdated ?? '') / 1000) <= Date.parse(ifModifiedSince) / 1000;
}

/** Streams the very version that was checked. */
async function streamBinary(
  { request, upstream, caller }: Exchange,
  binary: Resource,
): Promise<FhirResponse['stream']> {
  const own =
    typeof binary.contentType === 'string' && /^[\w.+-]+\/[ -~]+$/.test(binary.contentType)
      ? binary.contentType
      : 'application/octet-stream';
  const contentType = request.streamAs === 'content' ? own : 'application/fhir+json';
  if (request.method === 'HEAD') return { contentType };
  const path = `Binary/${binary.id ?? ''}${binary.meta?.versionId ? `/_history/${binary.meta.versionId}` : ''}`;
  const accept = request.streamAs === 'content' ? '*/*' : contentType;
  return { contentType, content: await upstream.open({ path, headers: { accept }, signal: caller.signal }) };
}

/** read and vread. An old version is released only if the latest would be too. */
export async function read(exchange: Exchange): Promise<FhirResponse> {
  const { request, interaction } = exchange;
  const asked = readParameters(exchange, interaction.query, PROJECTION);
  const { projection } = asked;
  const { resource, text }: { resource: Resource; text?: Uint8Array } =
    interaction.version === undefined
      ? await readCurrent(exchange, outlineElements(exchange, 'r', asked))
      : await readLatest(exchange).then(() => readVersion(exchange, interaction.version, false));

  const version = versionOf(resource);
  if (isUnchanged(request, resource)) return { status: 304, ...version };
  if (text !== undefined) return { status: 200, json: text, ...version };
  const needsData =
    interaction.type === 'Binary' && projection.summary !== 'true' && projection.elements?.includes('data') !== false;
  if (!needsData) return { status: 200, ...version, resource: project(resource, projection) };
  if (request.streamAs && !projection.summary && !projection.elements)
    return { status: 200, ...version, stream: await streamBinary(exchange, resource) };
  return {
    status: 200,
    ...version,
    resource: project((await readVersion(exchange, version.version, true)).resource, projection),
  };
}
