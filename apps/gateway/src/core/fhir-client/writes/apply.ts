import { actionOf, deny, opensMoreFiles, stampTenant } from '#access';
import { referenceTo, type CheckedResource, type Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import { versionOf, type FhirResponse } from '../messages.js';
import { readParameters } from '../reads/parameters.js';
import { notFound } from '../reads/read.js';
import { checkAttachment, indexAttachments, newAttachments, type NewAttachment } from './attachments.js';
import { referrersOf, setSecurityContext } from './binary.js';
import { conditionOf, resolveCondition, withTargets, type Condition } from './conditions.js';
import { labelled } from './labelled.js';
import { checkLink, LinkResolver, newLinks, type LocalLink } from './links.js';
import { sendOne, sendTogether, type Sent } from './send.js';
import { checkedBody, createStep, stepOn } from './target.js';
import type { Step, Write } from './write.js';

interface Aimed {
  readonly write: Write;
  readonly body?: CheckedResource;
  readonly condition?: Condition;
  readonly match?: Resource;
}

async function inOrder<T, R>(
  items: readonly T[],
  writeOf: (item: T) => Write,
  work: (item: T) => R | Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  for (const item of items) results.push(await labelled(writeOf(item), () => work(item)));
  return results;
}

const writeOf = ({ write }: { write: Write }) => write;

function parse(exchange: Exchange, write: Write): Aimed {
  const { kind, type, id, query } = write.interaction;
  if (id !== undefined || kind === 'create') readParameters(exchange, query, [], kind === 'delete' ? ['_cascade'] : []);
  const body = kind === 'create' || kind === 'update' ? checkedBody(write.body, type, id) : undefined;
  return { write, body, condition: conditionOf(exchange, write) };
}

/** The id that a write acts on, if it is not a create. */
function idOf({ write: { interaction }, body, match }: Aimed): string | undefined {
  if (interaction.kind === 'create') return undefined;
  const named = body?.resource.id;
  if (match && named !== undefined && named !== match.id)
    throw new ApiError(400, "The body's id is not that of the resource that the condition matches.");
  return interaction.id ?? match?.id ?? named;
}

/** A condition may name an earlier entry by its `fullUrl`, as in `subject=urn:uuid:…`. */
function matchConditions(exchange: Exchange, parsed: Aimed[]): Promise<Aimed[]> {
  const targets = new Map<string | undefined, string>();
  return inOrder(parsed, writeOf, async (one) => {
    const match = one.condition && (await resolveCondition(exchange, withTargets(one.condition, targets)));
    const id = match?.id ?? one.write.interaction.id;
    if (id !== undefined) targets.set(one.write.fullUrl, `${one.write.interaction.type}/${id}`);
    return { ...one, match };
  });
}

async function toStep(exchange: Exchange, aimed: Aimed, resolver: LinkResolver): Promise<Step> {
  const { write, body, condition, match } = aimed;
  const { kind, type } = write.interaction;
  const id = idOf(aimed);
  const earlier = condition && resolver.knows(condition);
  if (earlier && kind !== 'create') throw new ApiError(400, 'An earlier entry has the same condition.');
  if (id !== undefined) {
    const step = await stepOn(exchange, write, id, body);
    // With no match, a conditional update is a create. The body's id may be another system's, and someone else's here.
    if (condition && !match && step.stored)
      throw new ApiError(409, `The body's id is that of a ${type} which does not match the condition.`);
    return step;
  }
  if (match ?? earlier)
    return { write, method: 'none', key: match ? referenceTo(match) : (earlier ?? ''), stored: match, links: [] };
  if (body) return createStep(write, body);
  if (kind === 'patch') throw notFound(type);
  return { write, method: 'none', key: '', links: [] };
}

async function plan(exchange: Exchange, targets: Aimed[], resolver: LinkResolver): Promise<Step[]> {
  const touched = new Set<string>();
  return inOrder(targets, writeOf, async (aimed) => {
    const step = await toStep(exchange, aimed, resolver);
    if (step.method !== 'none' && touched.size === touched.add(step.key).size)
      throw new ApiError(400, 'An earlier entry changes the same resource.');
    if (step.key && step.write.interaction.kind !== 'delete') {
      resolver.addEntry(step);
      if (aimed.condition) resolver.addCondition(aimed.condition, step.key);
    }
    if (step.resource) {
      stampTenant(step.resource, exchange.options.tenant);
      exchange.judge.pending.set(step.key, step.resource);
    }
    return step;
  });
}

/**
 * A write must not carry a hidden resource, deleted or not, to where the caller can read it. A patch keeps what it does
 * not name, and with any update go the Binaries and Provenance that take their owner from the resource.
 */
async function checkStaysHidden({ judge, rights, stored }: Exchange, key: string, resource: Resource): Promise<void> {
  const visible = async (version: Resource) => (await judge.verdict(['r', 's'], version)).decision.allowed;
  const { resource: old } = await stored.get(key);
  if (!old) return;
  const refuse = (what: string) =>
    ApiError.denied(deny('scope-missing', 'Scope', `this change would let you read ${what}.`));
  if (!(await visible(old)) && (await visible(resource))) throw refuse(`a ${old.resourceType} that you may only write`);
  if (old.resourceType !== 'Binary' && opensMoreFiles(rights, resource, old))
    throw refuse(`the files of this ${old.resourceType}, which you may not`);
}

interface Checked {
  readonly links: LocalLink[];
  readonly attachments: NewAttachment[];
}

/** Judges each new version and each new link. */
async function check(exchange: Exchange, steps: Step[], resolver: LinkResolver): Promise<Checked> {
  const { judge, record, stored } = exchange;
  const links = new Map(
    await inOrder(steps, writeOf, async (step): Promise<[Step, LocalLink[]]> => [step, await resolver.resolve(step)]),
  );
  const referrers = referrersOf(links);
  for (const [step, own] of links) own.push(...setSecurityContext(exchange, step, own, referrers.get(step.key)));

  const created = new Set(steps.filter(({ method }) => method === 'POST').map(({ key }) => key));
  await inOrder(steps, writeOf, async ({ resource, stored: old, write, method, key }) => {
    if (!resource) {
      if (method !== 'none') record.add(old, []);
      return;
    }
    const { decision, owners } = await judge.verdict([actionOf(write.interaction)], resource);
    record.add(
      method === 'PUT' ? resource : undefined,
      owners.filter((id) => !created.has(`Patient/${id}`)),
    );
    if (!decision.allowed) throw ApiError.denied(decision);
    if (method === 'PUT') await checkStaysHidden(exchange, key, resource);
    if (!write.label) record.rule = decision.rule;
  });

  const added = steps.flatMap((step) =>
    newLinks(exchange, step, links.get(step) ?? []).map((link) => ({ step, link })),
  );
  await stored.prefetchPresent(added.map(({ link }) => link.target.key));
  await inOrder(
    added,
    ({ step }) => step.write,
    ({ step, link }) => checkLink(exchange, step, link),
  );

  const attachments = steps.flatMap((step) => newAttachments(step, links.get(step) ?? []));
  await inOrder(
    attachments.filter(({ file }) => !created.has(file.key)),
    ({ step }) => step.write,
    (attachment) => checkAttachment(exchange, attachment),
  );
  return { links: [...links.values()].flat(), attachments };
}

async function respond(exchange: Exchange, step: Step, sent: Sent | undefined): Promise<FhirResponse> {
  if (step.write.interaction.kind === 'delete') return { status: 204 };
  const { request, judge, record } = exchange;
  const resource = sent ? sent.resource : step.stored;
  const { version, lastModified } =
    sent ?? (resource ? versionOf(resource) : { version: undefined, lastModified: undefined });
  const key = sent?.target.key ?? step.key;
  if (sent)
    record.add(
      { resourceType: sent.target.type, id: sent.target.id },
      sent.target.type === 'Patient' ? [sent.target.id] : [],
    );

  const wanted = step.write.label ? request.returns === 'representation' : request.returns !== 'minimal';
  const readable = wanted && resource && (await judge.verdict(['r'], resource)).decision.allowed;
  return {
    status: step.method === 'POST' || (step.method === 'PUT' && !step.stored) ? 201 : 200,
    location: version ? `${key}/_history/${version}` : key,
    version,
    lastModified,
    resource: readable ? resource : undefined,
  };
}

async function send(exchange: Exchange, steps: Step[], { links, attachments }: Checked): Promise<Map<string, Sent>> {
  const [first] = steps;
  if (!first) return new Map();
  const created = new Set(steps.filter(({ method }) => method === 'POST').map(({ key }) => key));
  await exchange.record.pending();
  await indexAttachments(exchange, attachments, (key) => (created.has(key) ? undefined : key));

  const results = first.write.label ? await sendTogether(exchange, steps, links) : [await sendOne(exchange, first)];
  const sent = new Map(results.map((result, index) => [steps[index]?.key ?? '', result]));
  const awaitingIds = attachments.filter(({ step, file }) => created.has(step.key) || created.has(file.key));
  // The write has been made, so it must not look failed. The next scan finds what is lost here.
  await indexAttachments(exchange, awaitingIds, (key) => sent.get(key)?.target.key ?? key).catch((error: unknown) =>
    exchange.log.error({ requestId: exchange.caller.origin.requestId, error }, 'An attachment could not be indexed'),
  );
  return sent;
}

async function commit(exchange: Exchange, steps: Step[], checked: Checked): Promise<FhirResponse[]> {
  const changes = steps.filter(({ method }) => method !== 'none');
  if (changes.length === 0) exchange.record.changedNothing();
  const sent = await send(exchange, changes, checked);
  exchange.judge.pending.clear();
  exchange.stored.forget();
  return inOrder(steps, writeOf, (step) => respond(exchange, step, sent.get(step.key)));
}

/**
 * Makes some writes, all or none, each of which has passed `decideRequest`. Conditions are locked and resolved, then
 * ids are locked and their stored versions judged, then the new versions and their links, and only then is it sent.
 */
export async function applyWrites(exchange: Exchange, writes: readonly Write[]): Promise<FhirResponse[]> {
  const { locks, stored, caller } = exchange;
  const parsed = await inOrder(
    writes,
    (write) => write,
    (write) => parse(exchange, write),
  );
  const conditionKeys = parsed.flatMap(({ condition }) =>
    condition ? [`${caller.principal.tenant}?${condition.key}`] : [],
  );

  const exclusive = <T>(keys: string[], work: () => Promise<T>) =>
    locks.exclusive(keys, work, exchange.request.upload !== undefined);

  return exclusive(conditionKeys, async () => {
    const aimed = await matchConditions(exchange, parsed);
    const ids = await inOrder(aimed, writeOf, (one) =>
      [idOf(one) ?? []].flat().map((id) => `${one.write.interaction.type}/${id}`),
    );

    return exclusive(ids.flat(), async () => {
      stored.forget();
      stored.assumeAbsent(exchange.request.freshIds ?? []);
      await stored.prefetch(ids.flat());
      const resolver = new LinkResolver(exchange);
      const steps = await plan(exchange, aimed, resolver);
      return commit(exchange, steps, await check(exchange, steps, resolver));
    });
  });
}
