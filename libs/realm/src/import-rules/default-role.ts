import { type Json, object, objects, rewrite, text, texts } from '../json.js';
import { append, clientNamed, ensureObject, hasNamed, realmRolesIn, type Rule, take } from './rule.js';

export const defaultRoleOf = (realmName: unknown): string => `default-roles-${text(realmName).toLowerCase()}`;

/** The default role is named after the realm that it was made in, so a file's may differ from the target's. */
export function withDefaultRoleRenamed(realm: Json, nameInFiles: string, live: Json | undefined): Json {
  const given = text(object(realm.defaultRole).name);
  const own = given || defaultRoleOf(nameInFiles);
  const target = text(object(live?.defaultRole).name) || given || defaultRoleOf(realm.realm);
  return own === target ? realm : object(rewrite(realm, (value) => (value === own ? target : value)));
}

/** The import puts some of Keycloak's own roles into the default role, unless the file declares those itself. */
function addStockRoles(composites: Json, realm: Json): void {
  const declares = (name: string) => hasNamed(realmRolesIn(realm), name);
  if (!declares('offline_access') || !hasNamed(realm.clientScopes, 'offline_access')) {
    append(composites, 'realm', 'offline_access');
  }
  if (!declares('uma_authorization')) append(composites, 'realm', 'uma_authorization');
  if (!clientNamed(realm, 'account'))
    append(ensureObject(composites, 'client'), 'account', 'view-profile', 'manage-account');
}

/** Before version 13, the realm and each client listed their `defaultRoles`. */
export const defaultRole: Rule = (realm, context) => {
  const ofRealm = take(realm, 'defaultRoles');
  const ofClients = objects(realm.clients)
    .map((client) => [text(client.clientId), take(client, 'defaultRoles')] as const)
    .filter(([, roles]) => roles);
  const hasLists = ofRealm !== undefined || ofClients.length > 0;
  const name = text(object(context.live?.defaultRole ?? realm.defaultRole).name) || defaultRoleOf(realm.realm);
  const declared = realmRolesIn(realm).find((role) => role.name === name);

  if (realm.defaultRole) {
    if (hasLists) context.note('Keycloak ignores defaultRoles in a file that has a defaultRole', 'the realm');
    if (declared?.composites) addStockRoles(object(declared.composites), realm);
    return;
  }
  if (!hasLists) return;

  const role = declared ?? { name };
  if (!declared) append(ensureObject(realm, 'roles'), 'realm', role);
  // A list that the files do not give is left alone.
  const current = object(realmRolesIn(context.live).find((it) => it.name === name)?.composites);
  const own = object(role.composites);
  const trimmed = (roles: unknown) => texts(roles).map((it) => it.trim());
  const composites = {
    realm: [...texts(own.realm), ...trimmed(ofRealm ?? current.realm)],
    client: { ...object(current.client), ...object(own.client) },
  };
  for (const [clientId, roles] of ofClients) composites.client[clientId] = trimmed(roles);
  addStockRoles(composites, realm);
  role.composite = true;
  role.composites = composites;
};
