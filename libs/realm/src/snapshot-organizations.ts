import type { AdminApi } from './admin-api.js';
import { type Json, object, objects, text } from './json.js';
import { aliasOf } from './kinds/organizations.js';
import { LEDGER_ATTRIBUTE } from './ledger.js';

async function readGroups(api: AdminApi, collection: string[], route = collection): Promise<Json[]> {
  const level: Json[] = [];
  // The list of a group's children has neither attributes nor roles.
  for (const { id } of await api.list(route, { max: -1 })) {
    const own = [...collection, text(id)];
    level.push({ ...(await api.get(own)), subGroups: await readGroups(api, collection, [...own, 'children']) });
  }
  return level;
}

/**
 * An export has no organizations, nor does it say which one an identity provider belongs to. Their groups take a call
 * each, so with `wanted` they are read only where the comparison needs them.
 */
export async function addOrganizations(api: AdminApi, realm: Json, wanted?: Json): Promise<void> {
  if (!realm.organizationsEnabled) return;
  const organizations = await api.list(['organizations'], { briefRepresentation: false, max: -1 });
  realm.organizations = organizations;
  if (organizations.length === 0) return;

  const ledger = text(object(realm.attributes)[LEDGER_ATTRIBUTE]);
  const declared = new Map(objects(wanted?.organizations).map((it) => [aliasOf(it), it]));
  for (const organization of organizations) {
    const alias = aliasOf(organization);
    const route = ['organizations', text(organization.id)];
    const mayBePruned = !!wanted && !declared.has(alias) && ledger.includes(JSON.stringify(`organization ${alias}`));
    if (mayBePruned) {
      const managed = await api.list([...route, 'members'], { membershipType: 'MANAGED', max: 1 });
      organization.hasManagedMembers = managed.length > 0;
    }
    if (!wanted || mayBePruned || declared.get(alias)?.groups || ledger.includes(`"organization group ${alias}/`)) {
      organization.groups = await readGroups(api, [...route, 'groups']);
    }
  }

  const linked = await api.list(['identity-provider', 'instances'], { briefRepresentation: false, max: -1 });
  for (const provider of objects(realm.identityProviders)) {
    provider.organizationId = linked.find(({ alias }) => alias === provider.alias)?.organizationId;
  }
}
