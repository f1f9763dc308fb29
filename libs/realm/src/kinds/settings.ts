import { type Json, object, omit, text } from '../json.js';
import { given, type Item, type Kind } from './kind.js';

const NOT_SETTINGS = [
  'adminPermissionsClient',
  'authenticationFlows',
  'authenticatorConfig',
  'clientPolicies',
  'clientProfiles',
  'clients',
  'clientScopeMappings',
  'clientScopes',
  'components',
  'defaultDefaultClientScopes',
  'defaultGroups',
  'defaultOptionalClientScopes',
  'defaultRole',
  'groups',
  'identityProviderMappers',
  'identityProviders',
  'keycloakVersion',
  'localizationTexts',
  'organizations',
  'requiredActions',
  'roles',
  'scopeMappings',
  'users',
];

export const theRealm = (realm: Json, fields: Json): Item[] => [{ name: text(realm.realm), fields, source: realm }];

export const settings: Kind = {
  label: 'realm',
  list: (realm) =>
    theRealm(realm, {
      ...omit(realm, ...NOT_SETTINGS),
      // An instruction to the import, which Keycloak does not store.
      ...given('attributes', realm.attributes && omit(object(realm.attributes), 'CreateDefaultClientScopes')),
    }),
  update: ({ fields }, _current, { api }) => api.merge([], fields),
};
