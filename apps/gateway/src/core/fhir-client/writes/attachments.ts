import { entersChart, OUTSIDE_TENANT, refuseAttachment } from '#access';
import { filesAttachedTo, type AttachedFile, type Resource } from '#fhir';
import type { Exchange } from '../exchange.js';
import { missingTarget, type LocalLink } from './links.js';
import type { Step } from './write.js';

/** A file that a write puts in a chart. */
export interface NewAttachment {
  readonly step: Step;
  readonly holder: Resource;
  readonly file: AttachedFile;
  /** The element that refers to it. */
  readonly path: string;
}

const nameOf = ({ id, version = '' }: AttachedFile) => `${id}/${version}`;

/**
 * The files that a step links to anew, or all of them if it takes their holder into another chart.
 * @param links The step's own, once they have their final form.
 */
export function newAttachments(step: Step, links: readonly LocalLink[]): NewAttachment[] {
  const { resource: holder, stored } = step;
  const paths = new Map(
    links.filter(({ target }) => target.type === 'Binary').map(({ link, target }) => [target.key, link.path]),
  );
  if (!holder || paths.size === 0) return [];
  const existing = new Set(stored && !entersChart(stored, holder) ? filesAttachedTo(stored).map(nameOf) : []);
  return filesAttachedTo(holder)
    .filter((file) => !existing.has(nameOf(file)))
    .map((file) => ({ step, holder, file, path: paths.get(file.key) ?? holder.resourceType }));
}

/** A holder opens the latest version of a file and the one that its link names. A refusal looks like an absent file. */
export async function checkAttachment(exchange: Exchange, { holder, file, path }: NewAttachment): Promise<void> {
  const { judge, record, rights, stored } = exchange;
  const { resource: latest } = await stored.get(file.key);
  const namesEarlier = latest && file.version !== undefined && file.version !== latest.meta?.versionId;
  const earlier = namesEarlier ? (await stored.version(file.key, file.version)).resource : undefined;
  for (const version of [latest, earlier]) {
    if (!version) continue;
    if (!judge.inTenant(version)) throw missingTarget({ path }, file, OUTSIDE_TENANT);
    const facts = await judge.factsOf(version);
    record.add(undefined, facts.owners);
    const refusal = refuseAttachment(rights, holder, version, facts);
    if (refusal) throw missingTarget({ path }, file, refusal);
  }
}
