import { isTrue, type Json, object, objects, omit, text } from '../json.js';
import { profileComponent } from '../kinds/user-profile.js';
import { overlay } from '../overlay.js';

/** keycloak-config-cli's own two sections, moved to where Keycloak's format has them. */
export function withKeycloakSections(content: Json): Json {
  const { messageBundles, userProfile } = content;
  const realm = omit(content, 'messageBundles', 'userProfile');
  if (messageBundles) realm.localizationTexts = overlay(realm.localizationTexts, messageBundles);
  if (userProfile) realm.components = { ...object(realm.components), ...profileComponent(object(userProfile)) };
  return realm;
}

/** A user with the name of a client's service account is that account, and the other way round. */
export function withServiceAccountsLinked(realm: Json): Json {
  if (!realm.users) return realm;
  const usernameOf = (clientId: unknown) => `service-account-${text(clientId)}`.toLowerCase();
  const owners = new Map(
    objects(realm.clients)
      .filter((client) => isTrue(client.serviceAccountsEnabled) || isTrue(client.authorizationServicesEnabled))
      .map(({ clientId }) => [usernameOf(clientId), clientId]),
  );
  const users = objects(realm.users).map((user) => {
    const clientId = user.serviceAccountClientId ?? owners.get(text(user.username).toLowerCase());
    return clientId ? { username: usernameOf(clientId), ...user, serviceAccountClientId: clientId } : user;
  });
  return { ...realm, users };
}
