import { httpClient } from '../../support/index.js';
import { literal, shapeOf, shapeOfAnswer, unionOf } from '../shape.js';

interface Request {
  method?: string;
  token?: string;
  query?: Record<string, string>;
  headers?: Record<string, string>;
  form?: Record<string, string>;
  /** Sent as JSON. */
  body?: unknown;
  /** The shape of the reply's body, where that of its JSON is not what a program relies on. */
  describe?: (reply) => unknown;
}

/** The headers that programs read. */
const HEADERS = [
  'content-location',
  'etag',
  'expires',
  'last-modified',
  'location',
  'www-authenticate',
  'x-request-id',
];

/** All that was sent counts as required, so a request that has to be given more is no longer the released one. */
function describeRequest({ token, query, headers, form, body }: Request) {
  const takes = {};
  for (const [place, fields] of Object.entries({ query, header: headers, form })) {
    for (const name of Object.keys(fields ?? {})) takes[`${place} ${name}`] = 'string';
  }
  if (token) takes['header authorization'] = 'string';
  if (body !== undefined) takes['body'] = shapeOf(body);
  return takes;
}

function describeReply(reply, { describe }: Request) {
  const described: Record<string, unknown> = { status: literal(reply.status) };
  for (const name of HEADERS) if (reply.headers.has(name)) described[`header ${name}`] = 'string';
  if (reply.text === '') return described;
  const mediaType = reply.headers.get('content-type').split(';')[0];
  described[`body ${mediaType}`] = describe ? describe(reply) : shapeOfAnswer(reply.body ?? reply.text);
  return described;
}

/** Sends requests to a gateway, and keeps the shape of each with that of its reply, by a name. */
export function exchangeLog(url: string) {
  const shapes = {};

  async function send(name: string, path: string, request: Request = {}) {
    const { token, query, form, body, headers } = request;
    const method = request.method ?? (form || body ? 'POST' : 'GET');
    const client = httpClient(url, token, form ? 'application/x-www-form-urlencoded' : 'application/json');
    const target = query ? `${path}?${new URLSearchParams(query)}` : path;
    const reply = await client.send(method, target, form ? String(new URLSearchParams(form)) : body, headers);
    shapes[name] = { $takes: describeRequest(request), ...describeReply(reply, request) };
    return reply;
  }

  return { shapes, send };
}

/** For a published document, whose words and paths are themselves the interface. */
export function wordsOf(document: object, url: string) {
  const word = (value) => literal(typeof value === 'string' ? value.replace(url, '') : value);
  const shape = {};
  for (const [name, value] of Object.entries(document)) {
    const items = [value].flat();
    if (items.length === 0 || items.some((item) => typeof item === 'object')) shape[name] = shapeOf(value);
    else shape[name] = Array.isArray(value) ? [unionOf(items.map(word))] : word(value);
  }
  return shape;
}
