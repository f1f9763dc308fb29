import { objects, pick, text } from '../json.js';
import { idOf, type Kind } from './kind.js';

/** The user that Keycloak makes for a client. */
export const serviceAccounts: Kind = {
  label: 'service account',
  section: 'users',
  list: (realm) =>
    objects(realm.users)
      .filter((user) => user.serviceAccountClientId)
      .map((user) => ({
        name: text(user.serviceAccountClientId),
        fields: pick(user, 'enabled', 'email', 'emailVerified', 'firstName', 'lastName', 'attributes'),
        source: user,
      })),
  update: ({ fields }, current, { api }) => api.merge(['users', idOf(current)], fields),
};
