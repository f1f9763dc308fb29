import { BOOLEAN, endsInOwnKey, isInTextMap, WHOLE_NUMBER } from '../field-types.js';
import { type Json, object, objects, rewrite, text, texts } from '../json.js';
import { allGroupsIn, type Rule } from './rule.js';

/** The required actions whose names Keycloak reads in any case. */
const UPPER_CASE_ACTION =
  /^(verify_email|update_profile|configure_totp|configure_recovery_authn_codes|update_password|terms_and_conditions|verify_profile|update_email)$/i;

/** A copy with each plain value in the type that Keycloak gives back. `false` in a map of text is "false", not "unset". */
export const withKeycloakTypes = (realm: Json): Json =>
  object(
    rewrite(realm, (value, path) => {
      if (typeof value === 'boolean' || typeof value === 'number') {
        return isInTextMap(path) && !path.includes('configuration') ? String(value) : value;
      }
      if (typeof value !== 'string') return value;
      const field = String(path.at(-1));
      if (BOOLEAN.test(field) && /^(true|false)$/.test(value) && !endsInOwnKey(path)) return value === 'true';
      return WHOLE_NUMBER.test(field) && /^-?\d+$/.test(value) && !endsInOwnKey(path) ? Number(value) : value;
    }),
  );

export const toGroupPath = (path: string): string => `/${path.replace(/^\/|\/$/g, '')}`;
export const toScopeName = (name: string): string => name.replaceAll(' ', '_');

function respell(owner: Json, field: string, change: (name: string) => string): void {
  const value = owner[field];
  if (typeof value === 'string') owner[field] = change(value);
  if (Array.isArray(value)) owner[field] = texts(value).map(change);
}

const trim = (name: string) => name.trim();

/** Names and paths, as Keycloak stores them. */
export const spelling: Rule = (realm) => {
  respell(realm, 'sslRequired', (value) => value.toLowerCase());
  respell(realm, 'defaultGroups', toGroupPath);
  for (const scope of objects(realm.clientScopes)) respell(scope, 'name', toScopeName);
  for (const field of ['defaultDefaultClientScopes', 'defaultOptionalClientScopes']) respell(realm, field, toScopeName);
  for (const client of objects(realm.clients)) {
    for (const field of ['defaultClientScopes', 'optionalClientScopes']) respell(client, field, toScopeName);
    for (const field of ['redirectUris', 'webOrigins']) {
      if (client[field]) client[field] = texts(client[field]).filter(trim);
    }
  }
  for (const holder of [...objects(realm.users), ...allGroupsIn(realm)]) {
    respell(holder, 'groups', toGroupPath);
    respell(holder, 'realmRoles', trim);
    for (const client of Object.keys(object(holder.clientRoles))) respell(object(holder.clientRoles), client, trim);
  }
  for (const user of objects(realm.users)) {
    respell(user, 'email', (email) => email.toLowerCase());
    for (const [key, value] of Object.entries(object(user.attributes))) object(user.attributes)[key] = [value].flat();
  }
  for (const mapping of [realm.scopeMappings, ...Object.values(object(realm.clientScopeMappings))].flatMap(objects)) {
    respell(mapping, 'roles', trim);
    respell(mapping, 'clientScope', toScopeName);
  }
  for (const action of objects(realm.requiredActions)) {
    for (const field of ['alias', 'providerId']) {
      respell(action, field, (name) => (UPPER_CASE_ACTION.test(name) ? name.toUpperCase() : name));
    }
  }
  for (const domain of objects(realm.organizations).flatMap((organization) => objects(organization.domains))) {
    domain.name = text(domain.name).toLowerCase();
  }
};
