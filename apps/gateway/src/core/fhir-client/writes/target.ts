import { randomUUID } from 'node:crypto';
import { actionOf, boundPatients, patchReadsHidden, type Denied } from '#access';
import { checkShape, type CheckedResource, type Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import { namesVersion } from '../messages.js';
import { notFound } from '../reads/read.js';
import { parsePatch, patched, readsContent } from './json-patch.js';
import type { Step, Write } from './write.js';

/** The patients to which the caller's right to make this write is bound, if it is. */
export const patientsOfWrite = ({ rights }: Exchange, { interaction }: Write): string[] | undefined =>
  boundPatients(rights, actionOf(interaction), interaction.type);

export function checkedBody(body: unknown, type: string, id: string | undefined): CheckedResource {
  const checked = checkShape(body);
  const { resourceType, id: own } = checked.resource;
  if (resourceType !== type) throw new ApiError(400, `The body is a ${resourceType}, but the URL is for ${type}.`);
  if (id !== undefined && own !== id) throw new ApiError(400, "The body's id must be the one in the URL.");
  return checked;
}

function checkVersion({ request }: Write, current: Resource | undefined): void {
  const version = current?.meta?.versionId;
  if (request.ifMatch !== undefined && !(current && namesVersion(request.ifMatch, version))) {
    throw new ApiError(412, 'If-Match does not name the current version.');
  }
  if (request.ifNoneMatch !== undefined && current && namesVersion(request.ifNoneMatch, version)) {
    throw new ApiError(412, 'If-None-Match names the current version.');
  }
}

/** Whoever may choose ids learns that one is taken, and no more. Anyone else gets what an absent id gives. */
function hidden(exchange: Exchange, write: Write, decision?: Denied): ApiError {
  const choosesIds = write.interaction.kind === 'update' && !patientsOfWrite(exchange, write);
  return choosesIds
    ? new ApiError(409, 'This id cannot be used.', { decision })
    : notFound(write.interaction.type, decision);
}

/** The stored version must pass as well as the new one: an update keeps old tags, and would take the record over. */
async function checkStored(
  exchange: Exchange,
  write: Write,
  stored: Resource | undefined,
): Promise<{ readable: boolean }> {
  if (!stored) throw hidden(exchange, write);
  const { decision, owners } = await exchange.judge.verdict([actionOf(write.interaction)], stored);
  const readable = (await exchange.judge.verdict(['r'], stored)).decision.allowed;
  exchange.record.add(undefined, owners);
  if (!decision.allowed) throw readable ? ApiError.denied(decision) : hidden(exchange, write, decision);
  // A Binary whose context is hidden must not be given another.
  if (stored.resourceType === 'Binary' && write.interaction.kind !== 'delete') {
    const byRole = await exchange.judge.verdict(['r'], stored, exchange.rights.withoutScopes());
    if (!byRole.decision.allowed) throw hidden(exchange, write, byRole.decision);
  }
  return { readable };
}

export function createStep(write: Write, { resource, links }: CheckedResource): Step {
  resource.id = randomUUID();
  return { write, method: 'POST', key: `${resource.resourceType}/${resource.id}`, resource, links };
}

/** An update, patch or delete of one id, whose lock is held. */
export async function stepOn(
  exchange: Exchange,
  write: Write,
  id: string,
  body: CheckedResource | undefined,
): Promise<Step> {
  const { kind, type } = write.interaction;
  const key = `${type}/${id}`;
  const operations = kind === 'patch' ? parsePatch(write.body) : [];
  const { state, resource: last } = await exchange.stored.get(key);
  const stored = state === 'present' ? last : undefined;

  if (state === 'absent' && (kind !== 'update' || patientsOfWrite(exchange, write))) throw notFound(type);
  const access = state === 'absent' ? undefined : await checkStored(exchange, write, last);
  checkVersion(write, stored);

  if (kind === 'delete') return { write, method: stored ? 'DELETE' : 'none', key, stored, links: [] };
  if (body)
    return { write, method: 'PUT', key, stored, resource: Object.assign(body.resource, { id }), links: body.links };

  if (!stored) throw new ApiError(410, `This ${type} has been deleted.`);
  if (readsContent(operations) && !access?.readable) throw ApiError.denied(patchReadsHidden(type));
  const whole =
    type === 'Binary' ? (await exchange.stored.version(key, stored.meta?.versionId, true)).resource : stored;
  return {
    write,
    method: 'PUT',
    key,
    stored,
    ...checkedBody(patched(whole ?? stored, operations, exchange.options.maxDepth), type, id),
  };
}
