import type { Json } from '../json.js';
import { clientMappers, clients, clientScopeMappers, clientScopes } from './clients.js';
import { flows, flowSteps, requiredActions } from './flows.js';
import { groups } from './groups.js';
import { identityProviderMappers, identityProviders } from './identity-providers.js';
import { type Item, keyOf, type Kind } from './kind.js';
import { defaultGroups, defaultScopes, groupsOfServiceAccounts, scopesOfClients } from './links.js';
import {
  clientRoleComposites,
  groupRoles,
  realmRoleComposites,
  scopeMappingsOfClients,
  scopeMappingsOfScopes,
  serviceAccountRoles,
} from './role-mappings.js';
import { clientRoles, realmRoles } from './roles.js';
import { settings } from './settings.js';
import { profileAttributes, userProfile } from './user-profile.js';

/** Each kind refers only to those before it. Pruning runs the other way. */
export const KINDS: readonly Kind[] = [
  requiredActions,
  flows,
  flowSteps,
  settings,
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
  serviceAccountRoles,
  groupsOfServiceAccounts,
  identityProviders,
  identityProviderMappers,
  userProfile,
  profileAttributes,
];

export interface Entry {
  readonly key: string;
  readonly kind: Kind;
  readonly item: Item;
}

/** All that can be created in a realm, by key, in dependency order. */
export function inventory(realm: Json): Map<string, Entry> {
  const entries = KINDS.filter((kind) => 'create' in kind).flatMap((kind) =>
    kind.list(realm).map((item) => ({ key: keyOf(kind, item.name), kind, item })),
  );
  return new Map(entries.map((entry) => [entry.key, entry]));
}
