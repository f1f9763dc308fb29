import { decideFile, deny, isInTenant, isReading, type Actions, type Decision, type Rights } from '#access';
import { ownersOf, standInsOf, type Resource } from '#fhir';
import type { FileHolders } from './files/file-holders.js';
import { hasTenantContext } from './files/upload-context.js';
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

const isFile = ({ resourceType }: Resource) => resourceType === 'Binary';
const ownersOfAll = (resources: readonly Resource[]) => [...new Set(resources.flatMap(ownersOf))];

/** The check on each resource, stored, written or returned: tenant first, then whose it is, then the caller's rights. */
export class Judge {
  /** Resources of the write under way, which count as stored for the others in it. */
  readonly pending = new Map<string, Resource>();

  /** @param tenant Absent when tenancy is off. */
  constructor(
    private readonly rights: Rights,
    private readonly tenant: string | undefined,
    private readonly stored: StoredResources,
    private readonly files: FileHolders,
  ) {}

  inTenant(resource: Resource): boolean {
    return this.tenant === undefined || isInTenant(resource, this.tenant);
  }

  /** Allowed if any one of the actions is. It is a promise only when other resources must be looked up. */
  verdict(actions: Actions, resource: Resource, rights = this.rights): Verdict | Promise<Verdict> {
    // The server's own AuditEvents are not the gateway's trail, and are never served.
    if (!this.inTenant(resource) || resource.resourceType === 'AuditEvent') return FOREIGN;
    if (isFile(resource)) return this.verdictOnFile(actions, resource, rights);
    const keys = standInsOf(resource);
    if (keys.length > 0) return this.verdictThrough(keys, actions, resource, rights);

    const owners = ownersOf(resource);
    return { decision: rights.decideAny(actions, resource, owners), owners };
  }

  /** For a Provenance that takes its owners from its targets, all of which the caller must be able to read. */
  private async verdictThrough(keys: string[], actions: Actions, resource: Resource, rights: Rights): Promise<Verdict> {
    const targets = await this.lookUp(keys);
    const readers = isReading(actions[0]) ? rights : rights.withoutScopes();
    const vouched = targets.length === keys.length && targets.every((one) => !isFile(one) && readers.mayRead(one));
    const owners = ownersOfAll(targets);
    const decision = rights.decideAny(actions, resource, vouched ? owners : []);
    for (const file of targets.filter(isFile)) owners.push(...(await this.factsOf(file)).owners);
    return { decision, owners: [...new Set(owners)] };
  }

  private async verdictOnFile(actions: Actions, file: Resource, rights: Rights): Promise<Verdict> {
    const facts = await this.factsOf(file);
    return { decision: decideFile(rights, actions, file, facts), owners: facts.owners };
  }

  private async factsOf(file: Resource) {
    const context = (await this.lookUp(standInsOf(file))).filter((one) => !isFile(one));
    const found = (await this.files.of(file)).filter(({ resource }) => this.inTenant(resource));
    const holding = (...wanted: string[]) =>
      found.filter(({ holds }) => wanted.includes(holds)).map(({ resource }) => resource);
    const current = [...context, ...holding('this', 'other')];
    return {
      holders: [...context, ...holding('this')],
      isUnattached: hasTenantContext(file) && holding('this').length === 0,
      isOwnUpload: this.files.isOwnUpload(file),
      // A file that has been taken out of every chart still tells of those patients, so a read stays in their trails.
      owners: ownersOfAll(current.length > 0 ? current : holding('none')),
    };
  }

  private async lookUp(keys: string[]): Promise<Resource[]> {
    await this.stored.prefetch(keys.filter((key) => !this.pending.has(key)));
    const found = await Promise.all(
      keys.map(async (key) => this.pending.get(key) ?? (await this.stored.get(key)).resource),
    );
    return found.filter((resource) => resource !== undefined).filter((resource) => this.inTenant(resource));
  }
}
