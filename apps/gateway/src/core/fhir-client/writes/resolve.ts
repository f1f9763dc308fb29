import type { CheckedResource, Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import { readParameters } from '../reads/parameters.js';
import { conditionOf, resolveCondition, withTargets, type Condition } from './conditions.js';
import { mapEntries } from './labelled.js';
import { checkedBody } from './target.js';
import type { Write } from './write.js';

export interface ParsedWrite {
  readonly write: Write;
  /** Of a create or an update. */
  readonly body?: CheckedResource;
  readonly condition?: Condition;
}

export interface ResolvedWrite extends ParsedWrite {
  /** What the condition found. */
  readonly match?: Resource;
  /** The id that it acts on. A create has none, nor has a condition that found nothing, unless its body names one. */
  readonly id?: string;
}

function parseWrite(exchange: Exchange, write: Write): ParsedWrite {
  const { kind, type, id, query } = write.interaction;
  const isQueryACondition = id === undefined && kind !== 'create';
  if (!isQueryACondition) readParameters(exchange, query, [], kind === 'delete' ? ['_cascade'] : []);
  const body = kind === 'create' || kind === 'update' ? checkedBody(write.body, type, id) : undefined;
  return { write, body, condition: conditionOf(exchange, write) };
}

export const parseWrites = (exchange: Exchange, writes: readonly Write[]): Promise<ParsedWrite[]> =>
  mapEntries(
    writes.map((write) => ({ write })),
    ({ write }) => parseWrite(exchange, write),
  );

function targetIdOf({ write: { interaction }, body }: ParsedWrite, match: Resource | undefined): string | undefined {
  if (interaction.kind === 'create') return undefined;
  const inBody = body?.resource.id;
  if (match && inBody !== undefined && inBody !== match.id)
    throw new ApiError(400, "The body's id is not that of the resource that the condition matches.");
  return interaction.id ?? match?.id ?? inBody;
}

/** A condition may name an earlier entry by its `fullUrl`, as in `subject=urn:uuid:…`. */
export function resolveWrites(exchange: Exchange, writes: readonly ParsedWrite[]): Promise<ResolvedWrite[]> {
  const keysByFullUrl = new Map<string | undefined, string>();
  return mapEntries(writes, async (parsed) => {
    const { write, condition } = parsed;
    const match = condition && (await resolveCondition(exchange, withTargets(condition, keysByFullUrl)));
    const knownId = match?.id ?? write.interaction.id;
    if (knownId !== undefined) keysByFullUrl.set(write.fullUrl, `${write.interaction.type}/${knownId}`);
    return { ...parsed, match, id: targetIdOf(parsed, match) };
  });
}
