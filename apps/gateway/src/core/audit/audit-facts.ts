import type { Identity } from '#access';
import type { Origin } from '../caller/caller.js';
import type { AuditEntry } from './audit-entry.js';
import type { AuditFacts } from './audit.tables.js';

/** A Caller fits. Without a `tenant`, the record goes to each of the identity's tenants. */
export interface Actor {
  readonly principal: Identity & { readonly tenant?: string };
  readonly origin: Origin;
}

/** Short enough for an index entry, and longer than any FHIR id. */
const MAX_NAME = 256;
const MAX_TEXT = 16_384;
/** The gateway takes no token from a query, but RFC 6750 lets a client put one there. */
const TOKEN_IN_QUERY = /(?<=[?&]access_token=)[^&]*/g;

/** PostgreSQL refuses a NUL and half a surrogate pair, and one refused record would fail its whole batch. */
function storable(text: string, max: number): string {
  const cut = text.length > max ? `${text.slice(0, max - 1)}…` : text;
  return cut.isWellFormed() && !cut.includes('\0') ? cut : cut.toWellFormed().replaceAll('\0', '\uFFFD');
}

const name = (text: string) => storable(text, MAX_NAME);
const names = (texts: readonly string[] = []) => [...new Set(texts.map(name))].filter(Boolean);
const optional = (text: string | undefined, max = MAX_NAME) => (text ? storable(text, max) : null);

export function factsOf({ principal, origin }: Actor, entry: AuditEntry): AuditFacts[] {
  const tenants = principal.tenant === undefined ? principal.tenants : [principal.tenant];
  const details = Object.entries(entry.details ?? {}).map(([key, value]) => [
    name(key),
    optional(value, MAX_TEXT) ?? '',
  ]);
  return (tenants.length > 0 ? tenants : ['']).map((tenant) => ({
    recorded_at: new Date(),
    tenant: name(tenant),
    actor_id: name(principal.id),
    username: name(principal.username),
    client_id: name(principal.clientId),
    roles: names(principal.roles),
    fhir_user: optional(principal.fhirUser),
    category: entry.category,
    action: entry.action,
    interaction: name(entry.interaction),
    outcome: entry.outcome,
    rule: name(entry.rule),
    reason: optional(entry.reason),
    resource_type: optional(entry.resourceType),
    request_id: name(origin.requestId),
    // A socket that has closed has no address.
    address: optional(origin.address) ?? '',
    user_agent: optional(origin.userAgent),
    route: name(origin.route),
    query: optional(entry.query?.replace(TOKEN_IN_QUERY, ''), MAX_TEXT),
    details: details.length > 0 ? (Object.fromEntries(details) as Record<string, string>) : null,
    patients: names(entry.patients),
    resources: names(entry.resources),
  }));
}
