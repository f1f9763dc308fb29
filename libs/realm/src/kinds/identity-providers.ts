import { objects, omit, text } from '../json.js';
import { idOf, type Item, keyOf, type Kind } from './kind.js';

const INSTANCES = ['identity-provider', 'instances'];

export const identityProviders: Kind = {
  label: 'identity provider',
  section: 'identityProviders',
  list: (realm) =>
    // Keycloak derives `types` from the provider.
    objects(realm.identityProviders).map((provider) => ({
      name: text(provider.alias),
      fields: omit(provider, 'types'),
      source: provider,
    })),
  create: ({ fields }, { api }) => api.call('POST', INSTANCES, fields),
  update: ({ name, fields }, _current, { api }) => api.merge([...INSTANCES, name], fields),
  obstacle: ({ fields }, current) =>
    current && fields.providerId && fields.providerId !== current.fields.providerId
      ? "Keycloak cannot change a provider's type, and a new provider would lose the links to people's accounts"
      : undefined,
  remove: ({ name }, { api }) => api.call('DELETE', [...INSTANCES, name]),
};

const mappersRoute = ({ source }: Item) => [...INSTANCES, text(source.identityProviderAlias), 'mappers'];

export const identityProviderMappers: Kind = {
  label: 'identity provider mapper',
  section: 'identityProviderMappers',
  list: (realm) =>
    objects(realm.identityProviderMappers).map((mapper) => ({
      name: `${text(mapper.identityProviderAlias)}/${text(mapper.name)}`,
      fields: mapper,
      source: mapper,
      parent: keyOf(identityProviders, text(mapper.identityProviderAlias)),
    })),
  create: (item, { api }) => api.call('POST', mappersRoute(item), { config: {}, ...item.fields }),
  update: (item, current, { api }) => api.merge([...mappersRoute(item), idOf(current)], item.fields),
  remove: (current, { api }) => api.call('DELETE', [...mappersRoute(current), idOf(current)]),
};
