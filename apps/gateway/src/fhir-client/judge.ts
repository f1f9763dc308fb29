import { deny, isInTenant, TENANT_TAG_SYSTEM, type Action, type Decision, type Rights } from '#access';
import { ownersOf, standInsOf, valuesAt, type Resource } from '#fhir';
import type { StoredResources } from './stored.js';

export interface Verdict {
  readonly decision: Decision;
  /** Whose record it is. Empty for another tenant's resource, whose patients must not enter this tenant's trail. */
  readonly owners: readonly string[];
}

const FOREIGN: Verdict = {
  decision: deny('tenant-not-permitted', 'Tenant', 'no such resource is in your tenant.'),
  owners: [],
};
const NO_CONTEXT = deny(
  'patient-not-permitted',
  'SecurityContext',
  'a Binary needs a securityContext that you may read.',
);

/** The `securityContext` of a Binary that was uploaded for no resource: whoever reads every chart may read it. */
export const tenantContext = (tenant: string) => ({ identifier: { system: TENANT_TAG_SYSTEM, value: tenant } });

type Actions = readonly [Action, ...Action[]];

const isWriting = ([action]: Actions) => !'rs'.includes(action);

/** The first action that is allowed, or else the refusal of the first. */
function decideAny(rights: Rights, actions: Actions, resource: Resource, owners: readonly string[]): Decision {
  const first = rights.decideResource(actions[0], resource, owners);
  if (first.allowed) return first;
  const others = actions.slice(1).map((action) => rights.decideResource(action, resource, owners));
  return others.find(({ allowed }) => allowed) ?? first;
}

const isForTenant = (binary: Resource) =>
  valuesAt(binary, 'securityContext.identifier.system').includes(TENANT_TAG_SYSTEM);

/**
 * A Binary is nobody's by itself, so it is read only if its `securityContext` vouches for it.
 * @param vouched Absent if it refers to no resource.
 */
function withContext(decision: Decision, actions: Actions, resource: Resource, vouched?: boolean): Decision {
  if (resource.resourceType !== 'Binary' || !decision.allowed || isWriting(actions)) return decision;
  return (vouched ?? isForTenant(resource)) ? decision : NO_CONTEXT;
}

/** The check on each resource, stored, written or returned: tenant first, then whose it is, then the caller's rights. */
export class Judge {
  /** Resources of the write under way, which count as stored for the others in it. */
  readonly pending = new Map<string, Resource>();

  /** @param tenant Absent when tenancy is off. */
  constructor(
    private readonly rights: Rights,
    private readonly tenant: string | undefined,
    private readonly stored: StoredResources,
  ) {}

  inTenant(resource: Resource): boolean {
    return this.tenant === undefined || isInTenant(resource, this.tenant);
  }

  /** Allowed if any one of the actions is. It is a promise only when other resources must be looked up. */
  verdict(actions: Actions, resource: Resource, rights = this.rights): Verdict | Promise<Verdict> {
    // The server's own AuditEvents are not the gateway's trail, and are never served.
    if (!this.inTenant(resource) || resource.resourceType === 'AuditEvent') return FOREIGN;
    const keys = standInsOf(resource);
    if (keys.length > 0) return this.verdictThrough(keys, actions, resource, rights);

    const owners = ownersOf(resource);
    const decision = decideAny(rights, actions, resource, owners);
    return { decision: withContext(decision, actions, resource), owners };
  }

  /** For a resource that takes its owners from others, all of which the caller must be able to read. */
  private async verdictThrough(keys: string[], actions: Actions, resource: Resource, rights: Rights): Promise<Verdict> {
    const standIns = await this.lookUp(keys);
    const readers = isWriting(actions) ? rights.withoutScopes() : rights;
    const vouched =
      standIns.length === keys.length &&
      standIns.every((one) => one.resourceType !== 'Binary' && readers.decideResource('r', one, ownersOf(one)).allowed);
    const owners = [...new Set(standIns.flatMap(ownersOf))];
    const decision = decideAny(rights, actions, resource, vouched ? owners : []);
    return { decision: withContext(decision, actions, resource, vouched), owners };
  }

  private async lookUp(keys: string[]): Promise<Resource[]> {
    await this.stored.prefetch(keys.filter((key) => !this.pending.has(key)));
    const found = await Promise.all(
      keys.map(async (key) => this.pending.get(key) ?? (await this.stored.get(key)).resource),
    );
    return found.filter((resource) => resource !== undefined).filter((resource) => this.inTenant(resource));
  }
}
