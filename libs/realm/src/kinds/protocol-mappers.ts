import { type Json, objects, omit, pick, sortBy, text } from '../json.js';
import { patch } from '../overlay.js';
import { clients, clientScopes } from './clients.js';
import { changes, find, idOf, type Item, keyOf, type Kind, numbered, type Target } from './kind.js';

function mappersOf(owners: Kind, collection: string): Kind {
  const route = ({ source }: Item, live: Json) => [
    collection,
    idOf(find(owners, source.owner, live)),
    'protocol-mappers',
    'models',
  ];
  const create = (item: Item, { api, live }: Target) =>
    api.call('POST', route(item, live), { protocol: 'openid-connect', ...omit(item.source, 'owner') });
  const remove = (current: Item, { api, live }: Target) => api.call('DELETE', [...route(current, live), idOf(current)]);
  const mappersIn = (owner: Item): Item[] =>
    // A name may come once for each protocol.
    sortBy(objects(owner.source.protocolMappers), (mapper) => text(mapper.protocol)).map((mapper) => ({
      name: `${owner.name}/${text(mapper.name)}`,
      fields: mapper,
      source: { ...pick(owner.source, 'protocol'), ...mapper, owner: owner.name },
      parent: keyOf(owners, owner.name),
    }));
  return {
    label: `${owners.label} mapper`,
    section: owners.section,
    list: (realm) => numbered(owners.list(realm).flatMap(mappersIn)),
    create,
    // Asked for one mapper, Keycloak fills in defaults that it does not store, so the snapshot's is the one to change.
    update: (item, current, { api, live }) =>
      api.call('PUT', [...route(item, live), idOf(current)], patch(current.fields, item.fields)),
    remove,
    replaces: (differences) => changes(differences, 'protocol'),
    async replace(item, current, target) {
      await create(item, target);
      await remove(current, target);
    },
  };
}

export const clientMappers = mappersOf(clients, 'clients');
export const clientScopeMappers = mappersOf(clientScopes, 'client-scopes');
