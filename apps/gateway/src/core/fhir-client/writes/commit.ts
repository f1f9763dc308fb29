import type { Exchange, WriteExchange } from '../exchange.js';
import { versionOf, type FhirResponse } from '../messages.js';
import type { Checked } from './check.js';
import { indexAfterSending, indexBeforeSending } from './index-files.js';
import { mapEntries } from './labelled.js';
import { sendOne, sendTogether, type Sent } from './send.js';
import type { Step } from './write.js';

/** Gives what the server made of each step, by the step's key. */
async function send(
  exchange: WriteExchange,
  steps: Step[],
  { links, attachments }: Checked,
): Promise<Map<string, Sent>> {
  const { caller, log, record } = exchange;
  const [first] = steps;
  if (!first) {
    record.changedNothing();
    return new Map();
  }
  await record.pending();
  await indexBeforeSending(exchange, steps, attachments);

  const isTransaction = first.write.label !== undefined;
  const results = isTransaction ? await sendTogether(exchange, steps, links) : [await sendOne(exchange, first)];
  const sent = new Map(results.map((result, index) => [steps[index]?.key ?? '', result]));

  try {
    await indexAfterSending(exchange, steps, attachments, sent);
  } catch (error) {
    // The write has been made, so it must not look failed. The next scan finds what is lost here.
    log.error({ requestId: caller.origin.requestId, error }, 'A file or an attachment could not be indexed');
  }
  return sent;
}

/** A request of its own gets the resource back unless it declines. An entry of a transaction gets it only by asking. */
const wantsResource = ({ request }: Exchange, { write }: Step) =>
  write.label ? request.returns === 'representation' : request.returns !== 'minimal';

/** @param sent Absent if there was nothing to send. */
async function respond(exchange: Exchange, step: Step, sent: Sent | undefined): Promise<FhirResponse> {
  if (step.write.interaction.kind === 'delete') return { status: 204 };
  const { judge, record } = exchange;
  if (sent) {
    const { type, id } = sent.target;
    record.add({ resourceType: type, id }, type === 'Patient' ? [id] : []);
  }

  const resource = sent ? sent.resource : step.stored;
  const { version, lastModified } = sent ?? (resource && versionOf(resource)) ?? {};
  const key = sent?.target.key ?? step.key;
  const isCreated = step.method === 'POST' || (step.method === 'PUT' && !step.stored);
  const isReturned =
    resource && wantsResource(exchange, step) && (await judge.verdict(['r'], resource)).decision.allowed;
  return {
    status: isCreated ? 201 : 200,
    location: version ? `${key}/_history/${version}` : key,
    version,
    lastModified,
    resource: isReturned ? resource : undefined,
  };
}

export async function commitSteps(exchange: WriteExchange, steps: Step[], checked: Checked): Promise<FhirResponse[]> {
  const changes = steps.filter(({ method }) => method !== 'none');
  const sent = await send(exchange, changes, checked);
  exchange.judge.pending.clear();
  exchange.stored.forget();
  return mapEntries(steps, (step) => respond(exchange, step, sent.get(step.key)));
}
