import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { actionOf, decideRequest } from '#access';
import { classify, type JsonObject } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange, Prepare, WriteExchange } from '../exchange.js';
import type { FhirResponse } from '../messages.js';
import { applyWrites } from './apply.js';
import { binaryFrom } from './binary.js';
import { failureEntry, readEntries, requestOf, responseEntry, type Entry } from './bundle-entries.js';
import { labelled } from './labelled.js';
import type { Write } from './write.js';

export const WRITES = ['create', 'update', 'patch', 'delete'];
/** Deciding on an entry waits for nothing, so other requests are given a turn after this much of URLs. */
const URL_LENGTH_A_TURN = 64 * 1024;

/** Runs entries as requests of their own, and stops holding replies once they add up to the limit. */
function entryRunner(exchange: Exchange, prepare: Prepare): (entry: Entry) => Promise<() => Promise<JsonObject>> {
  const { maxReplyBytes } = exchange.options;
  let size = 0;
  return async (entry) => {
    if (exchange.caller.signal?.aborted) throw new ApiError(499, 'The caller hung up.');
    if (size > maxReplyBytes)
      throw new ApiError(413, `This entry was not run: the reply is over the limit of ${maxReplyBytes} bytes.`);
    const prepared = await prepare(requestOf(exchange, entry));
    size += prepared.size();
    return async () => responseEntry(await prepared.release(), entry.request?.method);
  };
}

/** The Bundle is a 200 whatever its entries are, so nothing else would log a fault in one. */
const orFailure = ({ log, caller }: WriteExchange, result: Promise<JsonObject>) =>
  result.catch((thrown: unknown) => {
    const error = ApiError.from(thrown);
    if (error.status >= 500) log.error({ requestId: caller.origin.requestId, error: error.cause }, error.message);
    return failureEntry(error);
  });

/** Each entry succeeds or fails alone. */
async function batch(exchange: WriteExchange, entries: Entry[], prepare: Prepare): Promise<JsonObject[]> {
  const run = entryRunner(exchange, prepare);
  const results: JsonObject[] = [];
  for (const entry of entries)
    results.push(
      await orFailure(
        exchange,
        run(entry).then((release) => release()),
      ),
    );
  return results;
}

async function transaction(exchange: WriteExchange, entries: Entry[], prepare: Prepare): Promise<JsonObject[]> {
  const writes = new Map<Entry, Write>();
  const rules = new Set<string>();
  let urlLength = 0;
  for (const entry of entries) {
    if ((urlLength += entry.request?.url?.length ?? 0) > URL_LENGTH_A_TURN) urlLength = await nextTurn(0);
    await labelled(entry, async () => {
      const request = requestOf(exchange, entry);
      const interaction = classify(request.method, request.path, request.query);
      const decision = decideRequest(exchange.rights, interaction, exchange.options);
      if (!decision.allowed) {
        exchange.record.addMentionedBy(interaction);
        throw ApiError.denied(decision);
      }
      rules.add(decision.rule);
      if (WRITES.includes(interaction.kind)) {
        writes.set(entry, {
          request,
          interaction,
          body: await request.body?.(),
          fullUrl: entry.fullUrl,
          label: entry.label,
        });
      } else if (interaction.kind === 'operation' && (request.method === 'POST' || actionOf(interaction) !== 'r')) {
        throw new ApiError(
          400,
          'An operation that may change data cannot be undone, so it cannot be part of a transaction.',
        );
      }
    });
  }
  if (rules.size > 0) exchange.record.rule = [...rules].join(', ');

  // R4 runs reads after writes, when it is too late to fail. So each is tried first, unless it is of something written.
  const reads = entries.filter((entry) => !writes.has(entry));
  const written = new Set([...writes.values()].map(({ request }) => request.path.join('/')));
  const tryFirst = entryRunner(exchange, prepare);
  const tried: (() => Promise<JsonObject>)[] = [];
  for (const entry of reads) {
    const { path } = requestOf(exchange, entry);
    if (path.length < 2 || !written.has(path.slice(0, 2).join('/')))
      tried.push(await labelled(entry, () => tryFirst(entry)));
  }
  // What was only tried is released, and so recorded, if it is the answer: when all passed and nothing is written.
  if (writes.size === 0) return Promise.all(tried.map((release) => release()));

  const responses = await applyWrites(exchange, [...writes.values()]);
  const results = new Map(
    [...writes.keys()].map((entry, index) => [entry, responseEntry(responses[index] ?? { status: 500 })]),
  );
  const readResults = await batch(exchange, reads, prepare);
  reads.forEach((entry, index) => results.set(entry, readResults[index] ?? {}));
  return entries.map((entry) => results.get(entry) ?? {});
}

export async function processBundle(exchange: WriteExchange, prepare: Prepare): Promise<FhirResponse> {
  const { type, entries } = readEntries(exchange, await exchange.request.body?.());
  exchange.record.name = type;
  const entry = await (type === 'batch' ? batch : transaction)(exchange, entries, prepare);
  return {
    status: 200,
    resource: {
      resourceType: 'Bundle',
      id: randomUUID(),
      type: `${type}-response`,
      entry: entry.length > 0 ? entry : undefined,
    },
  };
}

/** A write that is a request of its own. */
export async function writeOne(exchange: WriteExchange): Promise<FhirResponse> {
  const { request, interaction } = exchange;
  const given = request.upload ? undefined : await request.body?.();
  const body = interaction.type === 'Binary' ? binaryFrom(exchange, given) : given;
  const [response = { status: 500 }] = await applyWrites(exchange, [{ request, interaction, body }]);
  return response;
}
