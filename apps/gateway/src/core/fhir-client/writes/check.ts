import { actionOf, refuseNewContext, refuseRevealingUpdate } from '#access';
import type { Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import { checkAttachment, newAttachments, type NewAttachment } from './attachments.js';
import { referrersOf, setSecurityContext } from './binary.js';
import { labelled, mapEntries } from './labelled.js';
import { checkLink, newLinks, type LinkResolver, type LocalLink } from './links.js';
import { createdKeys, type Step } from './write.js';

/** What the checks found in the new versions, which the sending needs too. */
export interface Checked {
  readonly links: LocalLink[];
  readonly attachments: NewAttachment[];
}

/** The links of each step, in the form in which they will be sent. A Binary's context is one of them. */
async function resolveLinks(exchange: Exchange, steps: readonly Step[], resolver: LinkResolver) {
  const linksOfSteps = new Map<Step, LocalLink[]>();
  await mapEntries(steps, async (step) => linksOfSteps.set(step, await resolver.resolve(step)));
  const referrers = referrersOf(linksOfSteps);
  for (const [step, links] of linksOfSteps)
    links.push(...setSecurityContext(exchange, step, links, referrers.get(step.key)));
  return linksOfSteps;
}

async function checkStaysHidden(
  { judge, rights, stored }: Exchange,
  { key, write }: Step,
  resource: Resource,
): Promise<void> {
  const { resource: last } = await stored.get(key);
  if (!last) return;
  const asSeen = async (version: Resource) => ({
    resource: version,
    isVisible: (await judge.verdict(['r', 's'], version)).decision.allowed,
  });
  const before = await asSeen(last);
  const patchesFile = write.interaction.kind === 'patch' && last.resourceType === 'Binary';
  const refusal =
    refuseRevealingUpdate(rights, before, await asSeen(resource)) ??
    (patchesFile ? refuseNewContext(before, resource, await judge.factsOf(last)) : undefined);
  if (refusal) throw ApiError.denied(refusal);
}

async function checkNewVersion(exchange: Exchange, step: Step, created: ReadonlySet<string>): Promise<void> {
  const { judge, record } = exchange;
  const { resource, write, method } = step;
  if (method === 'DELETE') record.add(step.stored, []);
  if (!resource) return;

  const { decision, owners } = await judge.verdict([actionOf(write.interaction)], resource);
  // What is being created has only a stand-in for its id, and is recorded once the server has given one.
  const existingOwners = owners.filter((id) => !created.has(`Patient/${id}`));
  record.add(method === 'PUT' ? resource : undefined, existingOwners);
  if (!decision.allowed) throw ApiError.denied(decision);
  if (method === 'PUT') await checkStaysHidden(exchange, step, resource);
  if (!write.label) record.rule = decision.rule;
}

/** Judges each new version, then each link that it adds, then each file that it attaches. */
export async function checkSteps(exchange: Exchange, steps: readonly Step[], resolver: LinkResolver): Promise<Checked> {
  const linksOfSteps = await resolveLinks(exchange, steps, resolver);
  const created = createdKeys(steps);
  await mapEntries(steps, (step) => checkNewVersion(exchange, step, created));

  const added = [...linksOfSteps].flatMap(([step, links]) =>
    newLinks(exchange, step, links).map((link) => ({ step, link })),
  );
  await exchange.stored.prefetchPresent(added.map(({ link }) => link.target.key));
  for (const { step, link } of added) await labelled(step.write, () => checkLink(exchange, step, link));

  const attachments = [...linksOfSteps].flatMap(([step, links]) => newAttachments(step, links));
  for (const attachment of attachments.filter(({ file }) => !created.has(file.key)))
    await labelled(attachment.step.write, () => checkAttachment(exchange, attachment));

  return { links: [...linksOfSteps.values()].flat(), attachments };
}
