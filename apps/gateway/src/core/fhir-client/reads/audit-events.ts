import { project, splitSearchValue, stripBase, type Query } from '#fhir';
import type { AuditEvents } from '../../audit/audit-events.js';
import type { Exchange } from '../exchange.js';
import type { FhirResponse } from '../messages.js';
import { bundleResponse, entryFor } from './bundle.js';
import { PROJECTION, readParameters, wantsCountOnly } from './parameters.js';
import { notFound } from './read.js';

const OWN = ['_count', ...PROJECTION];

/** `/fhir/AuditEvent` is the gateway's own trail, for the caller's tenant. */
export async function readTrail(exchange: Exchange, auditEvents: AuditEvents): Promise<FhirResponse> {
  const { interaction, paging, caller, options } = exchange;
  const { tenant } = caller.principal;
  if (interaction.id) {
    const { projection } = readParameters(exchange, interaction.query, PROJECTION);
    const event = await auditEvents.read(tenant, interaction.id);
    if (!event) throw notFound('AuditEvent');
    return { status: 200, resource: project(event, projection) };
  }

  const cursor = paging.open();
  const query = cursor?.query ?? interaction.query;
  const asked = readParameters(
    exchange,
    query.filter(([name]) => OWN.includes(name)),
    OWN,
  );
  const countOnly = wantsCountOnly(asked);
  const relative = (value: string) =>
    splitSearchValue(value)
      .map((one) => stripBase(one, options.bases))
      .join(',');
  const criteria: Query = query.filter(([name]) => !OWN.includes(name)).map(([name, value]) => [name, relative(value)]);
  const { events, total, next, ignored } = await auditEvents.search(
    tenant,
    countOnly ? [...criteria, ['_total', 'accurate']] : criteria,
    {
      count: asked.count || options.defaultPageSize,
      after: cursor?.position.path,
      lenient: options.lenient || cursor !== undefined,
    },
  );
  // Looking at the trail is recorded against the patients that the search names, not all that its records do.
  const entries = countOnly
    ? []
    : events.map((resource) => entryFor(exchange, { resource, owners: [] }, 'match', asked.projection));
  const more = next === undefined || countOnly ? undefined : { position: { path: next, skip: 0 }, query };
  return bundleResponse(exchange, { type: 'searchset', path: 'AuditEvent', entries, total, ignored, next: more });
}
