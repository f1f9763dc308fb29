import type { Route } from '../admin-api.js';
import { type Json, object, objects, pick, text, texts } from '../json.js';
import { clients, clientScopes } from './clients.js';
import { groups } from './groups.js';
import { find, given, idOf, type Item, itemsOf, type Kind } from './kind.js';
import { organizationGroups, routeOfGroup } from './organizations.js';
import { clientRoles, realmRoles } from './roles.js';
import { serviceAccounts } from './service-accounts.js';

/** Client roles are written `client/role`, so that each side of a mapping is one list. */
export const held = (realm: unknown, byClient: unknown): Json => ({
  ...given('realmRoles', realm),
  ...given(
    'clientRoles',
    byClient &&
      Object.entries(object(byClient)).flatMap(([client, roles]) => texts(roles).map((role) => `${client}/${role}`)),
  ),
});

type RouteFor = (holder: Item, container: string[]) => Route;

/** The roles that something holds. A list that the file gives is exact, like any other field. */
function mappings(label: string, list: Kind['list'], routeFor: RouteFor): Kind {
  return {
    label,
    list,
    async update(item, current, { api, live }) {
      for (const [field, kind] of Object.entries({ realmRoles, clientRoles })) {
        if (!(field in item.fields)) continue;
        const [want, have] = [texts(item.fields[field]), texts(current.fields[field])];
        for (const name of new Set(want).symmetricDifference(new Set(have))) {
          const { source } = find(kind, name, live);
          const container = kind === realmRoles ? ['realm'] : ['clients', text(source.containerId)];
          await api.call(want.includes(name) ? 'POST' : 'DELETE', routeFor(current, container), [
            pick(source, 'id', 'name'),
          ]);
        }
      }
    },
  };
}

const withFields = (kind: Kind, fieldsOf: (item: Item, realm: Json) => Json) => (realm: Json) =>
  [...itemsOf(kind, realm).values()].map((item) => ({ ...item, fields: fieldsOf(item, realm) }));

const compositesOf = (roles: Kind) =>
  mappings(
    roles.label,
    withFields(roles, ({ source }) => {
      const { realm = [], client = {} } = object(source.composites);
      return source.composites || source.composite === false ? held(realm, client) : {};
    }),
    (role) => ['roles-by-id', idOf(role), 'composites'],
  );

export const realmRoleComposites = compositesOf(realmRoles);
export const clientRoleComposites = compositesOf(clientRoles);

export const groupRoles = mappings(
  groups.label,
  withFields(groups, ({ source }) => held(source.realmRoles, source.clientRoles)),
  (group, container) => ['groups', idOf(group), 'role-mappings', ...container],
);

export const organizationGroupRoles = mappings(
  organizationGroups.label,
  withFields(organizationGroups, ({ source }) => held(source.realmRoles, source.clientRoles)),
  (group, container) => [...routeOfGroup(group), 'role-mappings', ...container],
);

export const serviceAccountRoles = mappings(
  serviceAccounts.label,
  withFields(serviceAccounts, ({ source }) => held(source.realmRoles, source.clientRoles)),
  (user, container) => ['users', idOf(user), 'role-mappings', ...container],
);

/** Which roles may appear in the tokens of a client or scope. A file can give these without declaring their owner. */
function scopeMappingsOf(owners: Kind, field: string, collection: string): Kind {
  const list = (realm: Json): Item[] => {
    const byClient = Object.entries(object(realm.clientScopeMappings));
    const entries = [...objects(realm.scopeMappings), ...byClient.flatMap(([, mapped]) => objects(mapped))];
    const declared = itemsOf(owners, realm);
    const names = new Set([...declared.keys(), ...entries.map((entry) => text(entry[field])).filter(Boolean)]);
    return [...names].map((name) => {
      const rolesIn = (mapped: unknown) => {
        const own = objects(mapped).filter((entry) => entry[field] === name && entry.roles);
        return own.length > 0 ? own.flatMap((entry) => texts(entry.roles)) : undefined;
      };
      const ofClients = byClient
        .map(([client, mapped]) => [client, rolesIn(mapped)] as const)
        .filter(([, roles]) => roles);
      const fields = held(
        rolesIn(realm.scopeMappings),
        ofClients.length > 0 ? Object.fromEntries(ofClients) : undefined,
      );
      return { name, fields, source: declared.get(name)?.source ?? {} };
    });
  };
  return mappings(`scope mappings of ${owners.label}`, list, (owner, container) => [
    collection,
    idOf(owner),
    'scope-mappings',
    ...container,
  ]);
}

export const scopeMappingsOfClients = scopeMappingsOf(clients, 'client', 'clients');
export const scopeMappingsOfScopes = scopeMappingsOf(clientScopes, 'clientScope', 'client-scopes');
