import {
  decideByTargets,
  decideFile,
  isInTenant,
  OUTSIDE_TENANT,
  type Actions,
  type FileFacts,
  type Rights,
  type Verdict,
} from '#access';
import { ownersOf, referenceTo, standInsOf, type Resource } from '#fhir';
import type { FileHolders, Holder } from './files/file-holders.js';
import { hasTenantContext } from './files/security-context.js';
import type { StoredResources } from './stored.js';

const FOREIGN: Verdict = { decision: OUTSIDE_TENANT, owners: [] };

const isFile = ({ resourceType }: Resource) => resourceType === 'Binary';
const ownersOfAll = (resources: readonly Resource[]) => [...new Set(resources.flatMap(ownersOf))];

/**
 * The check on each resource, stored, written or returned: tenant first, then whose it is, then the caller's rights. It
 * looks up what the rules in libs/access need to know.
 */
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

  /** Whose record a resource of the tenant is, whoever asks. */
  async ownersOf(resource: Resource): Promise<readonly string[]> {
    if (isFile(resource)) return (await this.factsOf(resource)).owners;
    const targets = (await this.lookUp(standInsOf(resource))).filter((target) => target !== undefined);
    const owners = ownersOfAll([resource, ...targets]);
    for (const file of targets.filter(isFile)) owners.push(...(await this.factsOf(file)).owners);
    return [...new Set(owners)];
  }

  async factsOf(file: Resource): Promise<FileFacts> {
    const context = (await this.lookUp(standInsOf(file))).flatMap((one) => (one && !isFile(one) ? [one] : []));
    const { holders, isOwnUpload } = await this.files.of(file, this.pending.get(referenceTo(file)) !== file);
    const holding = (...wanted: Holder['holds'][]) =>
      holders
        .filter(({ holds, resource }) => wanted.includes(holds) && this.inTenant(resource))
        .map(({ resource }) => resource);
    const current = [...context, ...holding('this', 'other')];
    return {
      holders: [...context, ...holding('this')],
      isUnattached: hasTenantContext(file) && holding('this').length === 0,
      isOwnUpload,
      // A file that has been taken out of every chart still tells of those patients, so a read stays in their trails.
      owners: ownersOfAll(current.length > 0 ? current : holding('none')),
    };
  }

  private async verdictThrough(
    keys: string[],
    actions: Actions,
    provenance: Resource,
    rights: Rights,
  ): Promise<Verdict> {
    const decision = decideByTargets(rights, actions, provenance, await this.lookUp(keys));
    return { decision, owners: await this.ownersOf(provenance) };
  }

  private async verdictOnFile(actions: Actions, file: Resource, rights: Rights): Promise<Verdict> {
    const judgeFile = async () => {
      const facts = await this.factsOf(file);
      return { decision: decideFile(rights, actions, file, facts), owners: facts.owners };
    };
    const verdict = await judgeFile();
    const lacksHolder = !verdict.decision.allowed && verdict.decision.reason === 'patient-not-permitted';
    const isStored = !this.pending.has(referenceTo(file));
    return lacksHolder && isStored && (await this.files.lookAgain(file)) ? judgeFile() : verdict;
  }

  /** `undefined` stands for one that is not in the tenant. */
  private async lookUp(keys: string[]): Promise<(Resource | undefined)[]> {
    await this.stored.prefetch(keys.filter((key) => !this.pending.has(key)));
    const found = await Promise.all(
      keys.map(async (key) => this.pending.get(key) ?? (await this.stored.get(key)).resource),
    );
    return found.map((resource) => (resource && this.inTenant(resource) ? resource : undefined));
  }
}
