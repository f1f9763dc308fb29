import { BUILT_IN } from '../built-ins.js';
import { type Json, object, objects, omit, pick, text } from '../json.js';
import { overlay } from '../overlay.js';
import { flows } from './flows.js';
import { find, idOf, type Item, keyOf, type Kind } from './kind.js';

const PARTS = ['protocolMappers', 'defaultClientScopes', 'optionalClientScopes', 'authorizationSettings'];

export const clientScopes: Kind = {
  label: 'client scope',
  list: (realm) =>
    objects(realm.clientScopes).map((scope) => ({
      name: text(scope.name),
      fields: omit(scope, 'protocolMappers'),
      source: scope,
      permanent: BUILT_IN.clientScope.includes(text(scope.name)),
    })),
  create: ({ fields }, { api }) => api.call('POST', ['client-scopes'], { protocol: 'openid-connect', ...fields }),
  update: ({ fields }, current, { api }) => api.merge(['client-scopes', idOf(current)], fields),
  remove: (current, { api }) => api.call('DELETE', ['client-scopes', idOf(current)]),
};

function withFlowIds(fields: Json, live: Json): Json {
  const overrides = Object.entries(object(fields.authenticationFlowBindingOverrides));
  const ids = overrides.map(([binding, alias]) => [binding, alias && idOf(find(flows, alias, live))] as const);
  return { ...fields, authenticationFlowBindingOverrides: Object.fromEntries(ids) };
}

export const clients: Kind = {
  label: 'client',
  list: (realm) =>
    objects(realm.clients).map((client) => ({
      name: text(client.clientId),
      fields: omit(client, ...PARTS),
      source: client,
      permanent: BUILT_IN.client.includes(text(client.clientId)),
    })),
  create: ({ source }, { api, live }) =>
    api.call('POST', ['clients'], withFlowIds(omit(source, 'protocolMappers'), live)),
  async update({ fields }, current, { api, live }) {
    const route = ['clients', idOf(current)];
    await api.call('PUT', route, overlay(omit(await api.get(route), ...PARTS), withFlowIds(fields, live)));
  },
  remove: (current, { api }) => api.call('DELETE', ['clients', idOf(current)]),
};

function mappersOf(owners: Kind, collection: string): Kind {
  const route = ({ source }: Item, live: Json) => [
    collection,
    idOf(find(owners, source.owner, live)),
    'protocol-mappers',
    'models',
  ];
  return {
    label: `${owners.label} mapper`,
    list: (realm) =>
      owners.list(realm).flatMap((owner) =>
        objects(owner.source.protocolMappers).map((mapper) => ({
          name: `${owner.name}/${text(mapper.name)}`,
          fields: mapper,
          source: { ...pick(owner.source, 'protocol'), ...mapper, owner: owner.name },
          parent: keyOf(owners, owner.name),
        })),
      ),
    create: (item, { api, live }) =>
      api.call('POST', route(item, live), { protocol: 'openid-connect', ...omit(item.source, 'owner') }),
    update: (item, current, { api, live }) => api.merge([...route(item, live), idOf(current)], item.fields),
    remove: (current, { api, live }) => api.call('DELETE', [...route(current, live), idOf(current)]),
  };
}

export const clientMappers = mappersOf(clients, 'clients');
export const clientScopeMappers = mappersOf(clientScopes, 'client-scopes');
