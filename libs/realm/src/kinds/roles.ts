import { isBuiltInRole } from '../built-ins.js';
import { type Json, object, objects, omit, text } from '../json.js';
import { clients } from './clients.js';
import { find, idOf, keyOf, type Kind } from './kind.js';

const fieldsOf = (role: Json) => omit(role, 'composite', 'composites', 'clientRole');

const byId: Pick<Kind, 'update' | 'remove'> = {
  update: ({ fields }, current, { api }) => api.merge(['roles-by-id', idOf(current)], fields),
  remove: (current, { api }) => api.call('DELETE', ['roles-by-id', idOf(current)]),
};

export const realmRoles: Kind = {
  label: 'role',
  section: 'roles',
  list: (realm) =>
    objects(object(realm.roles).realm).map((role) => ({
      name: text(role.name),
      fields: fieldsOf(role),
      source: role,
      permanent: isBuiltInRole(text(role.name)),
    })),
  create: ({ fields }, { api }) => api.call('POST', ['roles'], fields),
  ...byId,
};

export const clientRoles: Kind = {
  label: 'client role',
  section: 'roles',
  list: (realm) =>
    Object.entries(object(object(realm.roles).client)).flatMap(([client, roles]) =>
      objects(roles).map((role) => ({
        name: `${client}/${text(role.name)}`,
        fields: fieldsOf(role),
        source: { ...role, client },
        original: role,
        parent: keyOf(clients, client),
        permanent: role.name === 'uma_protection',
      })),
    ),
  create: ({ fields, source }, { api, live }) =>
    api.call('POST', ['clients', idOf(find(clients, source.client, live)), 'roles'], fields),
  ...byId,
};
