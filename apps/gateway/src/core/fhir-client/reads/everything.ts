import { hash } from 'node:crypto';
import {
  checkShape,
  classOf,
  FhirInputError,
  isObject,
  isResourceType,
  referencesIn,
  valuesAt,
  type JsonObject,
  type Projection,
  type Query,
  type Resource,
} from '#fhir';
import type { Exchange } from '../exchange.js';
import type { FhirResponse } from '../messages.js';
import { withQuery } from '../upstream/pages.js';
import { bundleResponse, entryFor } from './bundle.js';
import { collect, scanSize } from './collect.js';
import { PROJECTION, readParameters } from './parameters.js';
import { readCurrent } from './read.js';

const OWN = ['_count', ...PROJECTION];
const PASSED = ['_since', '_type', 'start', 'end'];
/** How many included resources a cursor remembers. Past that, one may be included again on a later page. */
const MAX_SEEN = 300;

const digestOf = (key: string) => hash('sha1', key, 'base64url').slice(0, 10);

async function parametersInBody({ request }: Exchange): Promise<Query> {
  const body = request.method === 'POST' ? await request.body?.() : undefined;
  return valuesAt(body === undefined ? undefined : checkShape(body).resource, 'parameter')
    .filter(isObject)
    .map(({ name, ...rest }) => [
      String(name),
      String(Object.entries(rest).find(([key]) => key.startsWith('value'))?.[1]),
    ]);
}

/**
 * What the page's resources refer to that is in nobody's chart. The server's own choice will not do: it also holds
 * the Medications and Practitioners of whatever the caller may not see.
 */
async function supportingEntries(
  exchange: Exchange,
  page: Resource[],
  seen: Set<string>,
  types: string[],
  projection: Projection,
) {
  const entries: JsonObject[] = [];
  for (let from = page; from.length > 0;) {
    const wanted = referencesIn(from).filter(
      ({ type }) => classOf(type).kind !== 'patient' && exchange.rights.decideType('r', type).allowed,
    );
    const keys = [...new Set(wanted.map(({ key }) => key))].filter((key) => !seen.has(digestOf(key)));
    await exchange.stored.prefetch(keys);
    from = [];
    for (const key of keys) {
      seen.add(digestOf(key));
      const { state, resource } = await exchange.stored.get(key);
      if (state !== 'present' || !(await exchange.judge.verdict(['r'], resource)).decision.allowed) continue;
      from.push(resource);
      if (types.length === 0 || types.includes(resource.resourceType))
        entries.push(entryFor(exchange, { resource, owners: [] }, 'include', projection));
    }
  }
  return entries;
}

/** `Patient/id/$everything` and `Encounter/id/$everything`, a page at a time. */
export async function everything(exchange: Exchange): Promise<FhirResponse> {
  const { interaction, paging, judge, options } = exchange;
  const cursor = paging.open();
  const query = cursor?.query ?? [...interaction.query, ...(await parametersInBody(exchange))];
  const asked = readParameters(exchange, query, OWN, PASSED);
  const types = asked.passed.flatMap(([name, value]) => (name === '_type' ? (value.match(/[^\s,]+/g) ?? []) : []));
  const unknown = types.find((type) => !isResourceType(type));
  if (unknown !== undefined) throw new FhirInputError(`In _type, "${unknown.slice(0, 80)}" is not a resource type.`);
  const { owners: patients } = await readCurrent(exchange);

  const path = `${interaction.type}/${interaction.id ?? ''}/$everything`;
  const count = asked.count || options.defaultPageSize;
  const { matches, next } = await collect(exchange, {
    start: cursor?.position ?? { path: withQuery(path, [...asked.passed, ['_count', scanSize(count)]]), skip: 0 },
    count,
    async admit({ resource }) {
      if (!resource) return undefined;
      const { decision, owners } = await judge.verdict(['r', 's'], resource);
      const inChart =
        owners.some((id) => patients.includes(id)) ||
        (resource.resourceType === interaction.type && resource.id === interaction.id);
      return decision.allowed && inChart ? owners : undefined;
    },
  });

  const page = matches.flatMap(({ resource, owners }) => (resource ? [{ resource, owners }] : []));
  const seen = new Set(cursor?.seen);
  const supporting = await supportingEntries(
    exchange,
    page.map(({ resource }) => resource),
    seen,
    types,
    asked.projection,
  );
  return bundleResponse(exchange, {
    type: 'searchset',
    path,
    ignored: asked.ignored,
    entries: [...page.map((entry) => entryFor(exchange, entry, 'match', asked.projection)), ...supporting],
    next: next && {
      position: next,
      query: query.filter(([name]) => [...OWN, ...PASSED].includes(name)),
      seen: [...seen].slice(0, MAX_SEEN),
    },
  });
}
