import type { WriteExchange } from '../exchange.js';
import type { NewAttachment } from './attachments.js';
import type { Sent } from './send.js';
import { createdKeys, type Step } from './write.js';

const idIn = (key: string) => key.slice(key.indexOf('/') + 1);
const writesFile = ({ resource }: Step) => resource?.resourceType === 'Binary';

/** What can be listed before the write is sent is, so that a crash cannot lose it. A row alone opens nothing. */
export async function indexBeforeSending(
  { caller, fileIndex }: WriteExchange,
  steps: readonly Step[],
  attachments: readonly NewAttachment[],
): Promise<void> {
  const created = createdKeys(steps);
  const known = attachments
    .filter(({ step, file }) => !created.has(step.key) && !created.has(file.key))
    .map(({ step, file }) => ({ binaryId: file.id, holder: step.key }));
  await fileIndex.addAttachments(caller.principal.tenant, known, { checked: true });
  const replaced = steps.filter((step) => writesFile(step) && step.method === 'PUT');
  await fileIndex.noteReplaced(
    caller.principal,
    replaced.map(({ key }) => idIn(key)),
  );
}

/** The rest waits for the ids that the server gives. */
export async function indexAfterSending(
  { caller, fileIndex, stored }: WriteExchange,
  steps: readonly Step[],
  attachments: readonly NewAttachment[],
  sent: ReadonlyMap<string, Sent>,
): Promise<void> {
  const created = createdKeys(steps);
  const finalKey = (key: string) => sent.get(key)?.target.key ?? key;
  const uploads = [];
  for (const { key } of steps.filter((step) => writesFile(step) && !step.stored)) {
    uploads.push({
      binaryId: idIn(finalKey(key)),
      uploadedAt: new Date(sent.get(key)?.lastModified ?? Date.now()),
      isFirst: created.has(key) || (await stored.get(key)).state === 'absent',
    });
  }
  await fileIndex.addUploads(caller.principal, uploads);
  const nowKnown = attachments
    .filter(({ step, file }) => created.has(step.key) || created.has(file.key))
    .map(({ step, file }) => ({ binaryId: idIn(finalKey(file.key)), holder: finalKey(step.key) }));
  await fileIndex.addAttachments(caller.principal.tenant, nowKnown, { checked: true });
}
