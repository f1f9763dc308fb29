import { actionOf, isClaimed, refuseTenantTagIn } from '#access';
import { checkShape, classOf, isObject, parseReference, referencesIn, valuesAt, type Resource } from '#fhir';
import { ApiError } from '../../platform/errors/api-error.js';
import type { Exchange } from './exchange.js';
import type { FhirResponse } from './messages.js';
import { notFound } from './reads/read.js';
import { unusableReply } from './upstream/failures.js';
import { withQuery } from './upstream/pages.js';

async function requireAccess(
  { stored, judge, record }: Exchange,
  key: string,
  action: ReturnType<typeof actionOf>,
): Promise<void> {
  const { resource } = await stored.get(key);
  const verdict = resource && (await judge.verdict([action], resource));
  record.add(undefined, verdict?.owners ?? []);
  const decision = verdict?.decision;
  if (!decision?.allowed) throw notFound(key.split('/', 1).join(), decision);
}

/** The result, less whatever the caller may not read. What the server computed, and holds for nobody, passes. */
async function released(exchange: Exchange, resource: Resource): Promise<Resource | undefined> {
  const { resourceType } = resource;
  const listKey = resourceType === 'Bundle' ? 'entry' : resourceType === 'Parameters' ? 'parameter' : undefined;
  if (listKey) {
    const { id, link, total, meta, ...container } = resource;
    return { ...container, [listKey]: await releasedItems(exchange, valuesAt(resource, listKey)) };
  }
  if (
    resourceType === 'OperationOutcome' ||
    (classOf(resourceType).kind === 'admin' && resourceType === exchange.interaction.type && !isClaimed(resource))
  )
    return resource;
  const { decision, owners } = await exchange.judge.verdict(['r'], resource);
  if (decision.allowed) exchange.record.add(resource, owners);
  return decision.allowed ? resource : undefined;
}

async function releasedItems(exchange: Exchange, items: unknown[]): Promise<unknown[] | undefined> {
  const kept = [];
  for (const { fullUrl, link, request, response, resource, part, ...rest } of items.filter(isObject)) {
    const checked = isObject(resource) ? await released(exchange, resource as Resource) : undefined;
    if (resource === undefined || checked)
      kept.push({ ...rest, resource: checked, part: await releasedItems(exchange, [part ?? []].flat()) });
  }
  return kept.length > 0 ? kept : undefined;
}

/** An operation that the configuration lists. Its target, its arguments and the resources in its result are checked. */
export async function operate(exchange: Exchange): Promise<FhirResponse> {
  const { request, interaction, upstream, record, caller, options } = exchange;
  const { type, id, operation, query } = interaction;
  if (query.length > options.maxParameters)
    throw new ApiError(400, `The request has more than the limit of ${options.maxParameters} parameters.`);
  const action = actionOf(interaction);
  if (id) await requireAccess(exchange, `${type}/${id}`, action);

  const given = request.method === 'POST' ? await request.body?.() : undefined;
  const input = given === undefined ? undefined : checkShape(given).resource;
  const body = input && JSON.stringify(input);
  const refusal = action !== 'r' && body ? refuseTenantTagIn(body) : undefined;
  if (refusal) throw ApiError.denied(refusal);
  const named = [...referencesIn(input), ...query.flatMap(([, value]) => parseReference(value) ?? [])];
  for (const { key } of named) await requireAccess(exchange, key, 'r');

  const path = withQuery([...request.path.slice(0, -1), operation].join('/'), query);
  if (request.method === 'POST') await record.pending();
  const reply = await upstream.send(
    request.method === 'POST' ? { method: 'POST', path, body } : { path, signal: caller.signal },
  );
  if (!reply.resource) return { status: 204 };
  const resource = await released(exchange, reply.resource);
  if (!resource) throw notFound(reply.resource.resourceType);
  if (JSON.stringify(resource).includes(upstream.baseUrl)) throw unusableReply();
  return { status: 200, resource };
}
