import { BUILT_IN, BUILT_IN_CLIENT_ROLES, isBuiltInRole } from '../built-ins.js';
import { type Json, object, objects, text, texts } from '../json.js';
import {
  allGroupsIn,
  allRolesIn,
  append,
  clientNamed,
  ensureObject,
  hasNamed,
  realmRolesIn,
  rolesOfClient,
  type Rule,
} from './rule.js';

/** Each role that the files give to something, with its client if it has one. */
function* rolesGiven(realm: Json, people: readonly Json[]): Generator<{ name: string; client?: string }> {
  const lists: [unknown, unknown][] = [
    ...[...allGroupsIn(realm), ...objects(realm.users), ...people].map((it): [unknown, unknown] => [
      it.realmRoles,
      it.clientRoles,
    ]),
    ...allRolesIn(realm).map(({ composites }): [unknown, unknown] => [
      object(composites).realm,
      object(composites).client,
    ]),
    ...objects(realm.scopeMappings).map(({ roles }): [unknown, unknown] => [roles, {}]),
  ];
  for (const [client, mappings] of Object.entries(object(realm.clientScopeMappings))) {
    lists.push([[], { [client]: objects(mappings).flatMap(({ roles }) => texts(roles)) }]);
  }
  for (const [ofRealm, byClient] of lists) {
    for (const name of texts(ofRealm)) yield { name: name.trim() };
    for (const [client, names] of Object.entries(object(byClient))) {
      for (const name of texts(names)) yield { name: name.trim(), client };
    }
  }
}

/** The import makes a role that is given to something and declared nowhere. `references.ts` has caught typing errors. */
const undeclaredRoles: Rule = (realm, context) => {
  const { live } = context;
  const declared = new Set(realmRolesIn(realm).map(({ name }) => name));
  for (const { name, client } of [...rolesGiven(realm, context.people)]) {
    if (!name) continue;
    if (client === undefined) {
      if (declared.has(name) || isBuiltInRole(name)) continue;
      declared.add(name);
      append(ensureObject(realm, 'roles'), 'realm', { name });
      if (!hasNamed(realmRolesIn(live), name)) context.note('A role that is used and not declared is created', name);
      continue;
    }
    const fullName = `${client}/${name}`;
    if (hasNamed(rolesOfClient(realm, client), name) || BUILT_IN_CLIENT_ROLES.includes(fullName)) continue;
    if (!clientNamed(realm, client) && !clientNamed(live, client) && !BUILT_IN.client.includes(client)) continue;
    append(ensureObject(ensureObject(realm, 'roles'), 'client'), client, { name });
    if (name === 'uma_protection' || hasNamed(rolesOfClient(live, client), name)) continue;
    context.note('A role that is used and not declared is created', fullName);
  }
};

/** An export cannot list the roles that Keycloak's own clients gained after it, and the import adds them. */
const newerStockRoles: Rule = (realm, { live }) => {
  for (const client of BUILT_IN.client) {
    const declared = rolesOfClient(realm, client);
    if (declared.length === 0) continue;
    const newer = (names: unknown) => texts(names).filter((name) => !hasNamed(declared, name));
    for (const role of declared.filter(({ composites }) => composites)) {
      const current = rolesOfClient(live, client).find(({ name }) => name === role.name);
      const added = newer(object(object(current?.composites).client)[client]);
      if (added.length > 0) append(ensureObject(object(role.composites), 'client'), client, ...added);
    }
    for (const mapping of objects(object(realm.clientScopeMappings)[client])) {
      if (!BUILT_IN.client.includes(text(mapping.client))) continue;
      const current = objects(object(live?.clientScopeMappings)[client]).find((it) => it.client === mapping.client);
      append(mapping, 'roles', ...newer(current?.roles));
    }
  }
};

export const impliedRoles: readonly Rule[] = [undeclaredRoles, newerStockRoles];
