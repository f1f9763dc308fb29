import { refuseAttachment } from '#access';
import { filesAttachedTo, type AttachedFile, type Resource } from '#fhir';
import type { Exchange, WriteExchange } from '../exchange.js';
import { isUploadOf } from '../files/upload-context.js';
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

/** @param links The step's own, once they have their final form. */
export function newAttachments(step: Step, links: readonly LocalLink[]): NewAttachment[] {
  const { resource: holder, stored } = step;
  const paths = new Map(
    links.filter(({ target }) => target.type === 'Binary').map(({ link, target }) => [target.key, link.path]),
  );
  if (!holder || paths.size === 0) return [];
  const existing = new Set(stored && filesAttachedTo(stored).map(nameOf));
  return filesAttachedTo(holder)
    .filter((file) => !existing.has(nameOf(file)))
    .map((file) => ({ step, holder, file, path: paths.get(file.key) ?? holder.resourceType }));
}

/** A holder opens the latest version of a file and the one that its link names. A refusal looks like an absent file. */
export async function checkAttachment(exchange: Exchange, { holder, file, path }: NewAttachment): Promise<void> {
  const { caller, judge, rights, stored } = exchange;
  const { resource: latest } = await stored.get(file.key);
  const namesEarlier = latest && file.version !== undefined && file.version !== latest.meta?.versionId;
  const earlier = namesEarlier ? (await stored.version(file.key, file.version)).resource : undefined;
  for (const version of [latest, earlier]) {
    if (!version || isUploadOf(version, caller.principal)) continue;
    const refusal = refuseAttachment(rights, holder, await judge.verdict(['r', 's'], version));
    if (refusal) throw missingTarget({ path }, file, refusal);
  }
}

/** @param finalKey Gives `Type/id` for the key of a step, or nothing if the server has yet to choose the id. */
export function indexAttachments(
  { attachmentIndex, caller }: WriteExchange,
  attachments: readonly NewAttachment[],
  finalKey: (key: string) => string | undefined,
): Promise<void> {
  const known = attachments.flatMap(({ step, file }) => {
    const holder = finalKey(step.key);
    const binaryId = finalKey(file.key)?.slice('Binary/'.length);
    return holder && binaryId ? [{ holder, binaryId }] : [];
  });
  return attachmentIndex.add(caller.principal.tenant, known, { checked: true });
}
