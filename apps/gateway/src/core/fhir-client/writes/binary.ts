import { StringDecoder } from 'node:string_decoder';
import { filesAttachedTo, isObject, parseReference, stripBase, type Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import { tenantContext } from '../files/security-context.js';
import type { LocalLink } from './links.js';
import { patientsOfWrite } from './target.js';
import type { Step } from './write.js';

/** The resource for a Binary that arrives as bare content, or that names its context in a header. */
export function binaryFrom({ request, interaction, options }: Exchange, body: unknown): unknown {
  const binary = request.upload
    ? { resourceType: 'Binary', id: interaction.id, contentType: request.upload.contentType }
    : body;
  if (!isObject(binary)) return binary;
  if (binary.id === undefined) delete binary.id;
  if (request.securityContext === undefined) return binary;
  const reference = parseReference(stripBase(request.securityContext, options.bases))?.key;
  if (!reference) throw new ApiError(400, 'X-Security-Context must be a reference such as Patient/123.');
  return { securityContext: { reference }, ...binary };
}

/** For each `Binary/id`, the first entry that it is attached to. */
export function referrersOf(links: ReadonlyMap<Step, LocalLink[]>): Map<string, Step> {
  const referrers = new Map<string, Step>();
  for (const [step, own] of links) {
    if (!step.resource || !own.some(({ target }) => target.type === 'Binary')) continue;
    for (const { key } of filesAttachedTo(step.resource)) if (!referrers.has(key)) referrers.set(key, step);
  }
  return referrers;
}

/**
 * Gives a Binary that names no context the one it had, or the entry of the same transaction that refers to it, or
 * the caller's one patient, or else the tenant as a whole. Returns the link to check, if it made one.
 */
export function setSecurityContext(
  exchange: Exchange,
  step: Step,
  links: readonly LocalLink[],
  referrer: Step | undefined,
): LocalLink[] {
  const { resource, stored, write } = step;
  if (resource?.resourceType !== 'Binary' || links.some(({ link }) => link.path === 'Binary.securityContext'))
    return [];
  const bound = patientsOfWrite(exchange, write);
  const target = stored
    ? undefined
    : parseReference(referrer?.key ?? (bound?.length === 1 ? `Patient/${bound.join()}` : undefined));
  const set = (reference: string) => void (resource.securityContext = { reference });
  if (!target) {
    resource.securityContext = stored?.securityContext ?? tenantContext(exchange.caller.principal.tenant);
    return [];
  }
  set(target.key);
  return [{ link: { kind: 'reference', path: 'Binary.securityContext', value: target.key, set }, target }];
}

/** The Binary as JSON, with its content encoded as it passes. Sent bare, it could carry no tenant tag. */
export async function* binaryJson(binary: Resource, content: AsyncIterable<Buffer>): AsyncGenerator<string> {
  yield `${JSON.stringify(binary).slice(0, -1)},"data":"`;
  // Holds back the bytes that do not fill a group of three.
  const encoder = new StringDecoder('base64');
  for await (const chunk of content) yield encoder.write(chunk);
  yield `${encoder.end()}"}`;
}
