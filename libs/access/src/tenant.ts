import type { Resource } from '#fhir';
import { deny, type Decision, type Denied } from './decision.js';
import type { Identity, Principal } from './principal.js';

/** Stored on every resource, so it can never change. */
export const TENANT_TAG_SYSTEM = 'urn:chartgate:tenant';

/** The one tenant of a gateway that has tenancy switched off. */
export const DEFAULT_TENANT = 'default';

/** Lower case, so that `/fhir/<alias>` is never a resource type. */
export const isTenantAlias = (text: string): boolean => /^[a-z0-9][a-z0-9-]{0,62}$/.test(text) && text !== 'metadata';

/** The aliases among full Keycloak group paths. A subgroup of a tenant is not a tenant, nor membership of it. */
export function tenantsFromGroups(paths: readonly string[]): string[] {
  return [...new Set(paths.flatMap((path) => /^\/tenants\/([^/]+)$/.exec(path)?.[1] ?? []))]
    .filter(isTenantAlias)
    .sort();
}

const principals = new WeakMap<Identity, Map<string, Principal>>();

export function chooseTenant(identity: Identity, named?: string): Decision<{ principal: Principal }> {
  const { tenants } = identity;
  const tenant = named ?? (tenants.length === 1 ? tenants[0] : undefined);
  if (tenants.length === 0) {
    return deny(
      'tenant-missing',
      'Tenant',
      'you belong to no tenant. An administrator must add you to a group /tenants/<alias>.',
    );
  }
  if (tenant === undefined) {
    return deny(
      'tenant-missing',
      'Tenant',
      `name one of your tenants (${tenants.join(', ')}), by /fhir/<alias> or the X-Tenant header.`,
    );
  }
  if (!tenants.includes(tenant))
    return deny('tenant-not-permitted', 'Tenant', 'the tenant that you named is not one of yours.');

  const known = principals.get(identity) ?? new Map<string, Principal>();
  const principal = known.get(tenant) ?? { ...identity, tenant };
  principals.set(identity, known.set(tenant, principal));
  return { allowed: true, rule: 'Tenant', principal };
}

/** For another tenant's resource. The caller is told only that there is none. */
export const OUTSIDE_TENANT = deny('tenant-not-permitted', 'Tenant', 'no such resource is in your tenant.');

/** Whether some tenant has tagged a resource. One that none has is the server's own. */
export const isClaimed = ({ meta }: Resource): boolean =>
  meta?.tag?.some(({ system }) => system === TENANT_TAG_SYSTEM) ?? false;

/** The criterion that keeps a search to a tenant. With tenancy off there is none. */
export const tenantCriteria = (tenant: string | undefined): [string, string][] =>
  tenant === undefined ? [] : [['_tag', `${TENANT_TAG_SYSTEM}|${tenant}`]];

/** An operation that changes data, such as `$meta-add`, must not be handed a tenant tag. */
export function refuseTenantTagIn(body: string): Denied | undefined {
  if (!body.toLowerCase().includes(TENANT_TAG_SYSTEM)) return undefined;
  return deny('tenant-not-permitted', 'Tenant', "tenant tags are the gateway's own.");
}

/** A resource that two tenants claim belongs to neither. */
export function isInTenant(resource: Resource, tenant: string): boolean {
  let claimed = false;
  for (const { system, code } of resource.meta?.tag ?? []) {
    if (system !== TENANT_TAG_SYSTEM) continue;
    if (code !== tenant) return false;
    claimed = true;
  }
  return claimed;
}

/** Replaces any tenant tags that the caller sent with the gateway's own; with no tenant, just removes them. */
export function stampTenant(resource: Resource, tenant: string | undefined): void {
  const tag = resource.meta?.tag?.filter(({ system }) => system?.toLowerCase() !== TENANT_TAG_SYSTEM) ?? [];
  if (tenant !== undefined) tag.push({ system: TENANT_TAG_SYSTEM, code: tenant });
  if (tag.length > 0) resource.meta = { ...resource.meta, tag };
  else delete resource.meta?.tag;
}
