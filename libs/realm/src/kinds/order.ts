import type { Json } from '../json.js';
import {
  authorizationPolicies,
  authorizationResources,
  authorizationScopes,
  resourceServers,
} from './authorization.js';
import { clientPolicies } from './client-policies.js';
import { clients, clientScopes } from './clients.js';
import { COMPONENT_KINDS } from './components.js';
import { flows, flowSteps, movedSubflows } from './flows.js';
import { groups } from './groups.js';
import { identityProviderMappers, identityProviders } from './identity-providers.js';
import { type Item, itemsOf, keyOf, type Kind } from './kind.js';
import { defaultGroups, defaultScopes, groupsOfServiceAccounts, scopesOfClients } from './links.js';
import { localization } from './localization.js';
import { organizationGroups, organizations, providersOfOrganizations } from './organizations.js';
import { people } from './people.js';
import { clientMappers, clientScopeMappers } from './protocol-mappers.js';
import { requiredActions } from './required-actions.js';
import {
  clientRoleComposites,
  groupRoles,
  organizationGroupRoles,
  realmRoleComposites,
  scopeMappingsOfClients,
  scopeMappingsOfScopes,
  serviceAccountRoles,
} from './role-mappings.js';
import { clientRoles, realmRoles } from './roles.js';
import { serviceAccounts } from './service-accounts.js';
import { settings } from './settings.js';
import { profileAttributes, profileOrder, userProfile } from './user-profile.js';

/** Each kind refers only to those before it. Pruning runs the other way. */
export const KINDS: readonly Kind[] = [
  requiredActions,
  movedSubflows,
  flows,
  flowSteps,
  settings,
  localization,
  realmRoles,
  clientScopes,
  clientScopeMappers,
  defaultScopes,
  clients,
  clientMappers,
  scopesOfClients,
  clientRoles,
  realmRoleComposites,
  clientRoleComposites,
  scopeMappingsOfClients,
  scopeMappingsOfScopes,
  groups,
  groupRoles,
  defaultGroups,
  userProfile,
  profileAttributes,
  profileOrder,
  serviceAccounts,
  serviceAccountRoles,
  groupsOfServiceAccounts,
  organizations,
  organizationGroups,
  organizationGroupRoles,
  identityProviders,
  identityProviderMappers,
  providersOfOrganizations,
  ...COMPONENT_KINDS,
  people,
  resourceServers,
  authorizationScopes,
  authorizationResources,
  authorizationPolicies,
  // Last, as in an import: a client policy would judge, and might change, the clients above.
  clientPolicies,
];

export interface Entry {
  readonly key: string;
  readonly kind: Kind;
  readonly item: Item;
}

const inventories = new WeakMap<Json, Map<string, Entry>>();

/** All that can be created in a realm, by key, in dependency order. The answer is kept, as with {@link itemsOf}. */
export function inventory(realm: Json): ReadonlyMap<string, Entry> {
  const known = inventories.get(realm);
  if (known) return known;
  const entries = new Map<string, Entry>();
  for (const kind of KINDS.filter((it) => 'create' in it)) {
    for (const item of itemsOf(kind, realm).values()) {
      const key = keyOf(kind, item.name);
      entries.set(key, { key, kind, item });
    }
  }
  inventories.set(realm, entries);
  return entries;
}
