import type { FastifyRequest } from 'fastify';
import { isTenantAlias } from '#access';
import { isObject, parseRelativeUrl, parseUntrusted, type Query } from '#fhir';
import type { AuthenticatedRequest } from '#nest-auth';
import { ApiError } from '../../platform/errors/api-error.js';
import { mediaTypeOf, readBody, streamBody } from '../../platform/http/request-body.js';
import type { Settings } from '../../platform/settings/settings.js';
import type { FhirRequest } from '../fhir-client/index.js';

const FHIR_JSON = /^application\/(fhir\+json|json\+fhir)$/;
const ANY_JSON = /^(application\/(fhir\+json|json\+fhir|json|json-patch\+json)|text\/json)$/;
const FORM_LIMIT = { bytes: 128 * 1024, setting: 'the limit for a search form' };

interface FhirUrl {
  readonly alias?: string;
  readonly path: readonly string[];
  readonly query: Query;
}

/** The parts of a URL under `/fhir`, which may go on with a tenant's alias. */
export function splitFhirUrl(url: string): FhirUrl {
  const { path, query } = parseRelativeUrl(url);
  const alias = isTenantAlias(path[1] ?? '') ? path[1] : undefined;
  return { alias, path: path.slice(alias ? 2 : 1), query };
}

export const tenantOfFhirRequest = (
  { url, headers }: AuthenticatedRequest,
  { alias } = splitFhirUrl(url),
): string | undefined => alias ?? (headers['x-tenant']?.toString() || undefined);

/** The media types that the caller will take. In a query, the `+` of `_format` often arrives as a space. */
function acceptedTypes({ headers }: FastifyRequest, query: Query): string[] {
  const format = query.findLast(([name, value]) => name === '_format' && value !== '')?.[1];
  if (format) return [format === 'json' ? 'application/fhir+json' : mediaTypeOf(format).replace(' ', '+')];
  return (headers.accept || '*/*')
    .split(',')
    .filter((range) => !/;\s*q=0(\.0*)?\s*$/.test(range))
    .map(mediaTypeOf);
}

export function requireJson(request: FastifyRequest, query: Query): void {
  if (
    !acceptedTypes(request, query).some((type) => ANY_JSON.test(type) || type === '*/*' || type === 'application/*')
  ) {
    throw new ApiError(406, 'This server speaks JSON only. Accept application/fhir+json.');
  }
}

/** R4 Binary, 2.35.2.1: the resource goes to whoever asks for a FHIR format, and the bare content to anyone else. */
function binaryForm(request: FastifyRequest, query: Query): FhirRequest['streamAs'] {
  const accepted = acceptedTypes(request, query);
  if (accepted.some((type) => FHIR_JSON.test(type) || type === 'application/json')) return 'resource';
  if (accepted.every((type) => /^(xml|application\/(fhir\+xml|xml\+fhir))$/.test(type))) requireJson(request, query);
  return 'content';
}

const readText = (request: FastifyRequest, limits: Settings['fhir']) =>
  readBody(request.raw, { bytes: limits.maxBodyBytes, setting: 'CHARTGATE_FHIR_MAX_BODY_BYTES' });

/** `application/json` is not only FHIR's: what is sent so to Binary is its content, unless it is a Binary itself. */
async function readJsonBinary(request: FastifyRequest, limits: Settings['fhir'], id?: string): Promise<unknown> {
  const text = await readText(request, limits);
  const body = parseUntrusted(text, limits.maxDepth, limits.maxJsonValues);
  return isObject(body) && body.resourceType === 'Binary'
    ? body
    : { resourceType: 'Binary', id, contentType: 'application/json', data: Buffer.from(text).toString('base64') };
}

export async function readJson(request: FastifyRequest, limits: Settings['fhir']): Promise<unknown> {
  const text = await readText(request, limits);
  if (text === '') return undefined;
  if (!ANY_JSON.test(mediaTypeOf(request.headers['content-type'])))
    throw new ApiError(415, 'Send the body as application/fhir+json.');
  return parseUntrusted(text, limits.maxDepth, limits.maxJsonValues);
}

async function readForm(request: FastifyRequest): Promise<Query> {
  const text = await readBody(request.raw, FORM_LIMIT);
  if (text !== '' && mediaTypeOf(request.headers['content-type']) !== 'application/x-www-form-urlencoded') {
    throw new ApiError(415, 'Send the parameters of a search as application/x-www-form-urlencoded.');
  }
  return [...new URLSearchParams(text)];
}

/** Takes from an HTTP request only what FHIR gives a meaning to. This is the allow-list of headers. */
export async function readFhirRequest(
  request: FastifyRequest,
  base: string,
  limits: Settings['fhir'],
  { path, query: inUrl } = splitFhirUrl(request.url),
): Promise<FhirRequest> {
  const { method, headers } = request;
  const header = (name: string) => headers[name]?.toString();
  const prefer = header('prefer');
  const preference = (name: string) =>
    prefer === undefined
      ? undefined
      : new RegExp(`(?:^|[,;\\s])${name}="?(\\w+)`, 'i').exec(prefer)?.[1]?.toLowerCase();
  const query = method === 'POST' && path.at(-1) === '_search' ? [...inUrl, ...(await readForm(request))] : inUrl;

  const onBinary = path[0] === 'Binary' && path.every((segment, index) => index === 2 || !/^[_$]/.test(segment));
  const streamAs =
    onBinary && ['GET', 'HEAD'].includes(method) && [2, 4].includes(path.length)
      ? binaryForm(request, query)
      : undefined;
  const contentType = header('content-type') ?? 'application/octet-stream';
  const writesBinary = onBinary && ['POST', 'PUT'].includes(method);
  const uploads = writesBinary && !ANY_JSON.test(mediaTypeOf(contentType));
  if (!streamAs && !uploads) requireJson(request, query);

  return {
    method,
    path,
    query,
    base,
    ifMatch: header('if-match'),
    ifNoneMatch: header('if-none-match'),
    ifNoneExist: header('if-none-exist'),
    ifModifiedSince: header('if-modified-since'),
    securityContext: header('x-security-context'),
    lenient: preference('handling') === 'lenient',
    returns: preference('return'),
    verbatim: !query.some(([name]) => name === '_pretty'),
    streamAs,
    body: () =>
      writesBinary && mediaTypeOf(contentType) === 'application/json'
        ? readJsonBinary(request, limits, path[1])
        : readJson(request, limits),
    upload: uploads
      ? {
          contentType,
          content: streamBody(request.raw, {
            bytes: limits.maxBinaryBytes,
            setting: 'CHARTGATE_FHIR_MAX_BINARY_BYTES',
          }),
        }
      : undefined,
  };
}
