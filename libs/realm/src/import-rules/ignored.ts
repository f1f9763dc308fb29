// What the import reads and does not keep.
import { ADMIN_PERMISSIONS, BUILT_IN, MANAGEMENT } from '../built-ins.js';
import { isBlank } from '../difference.js';
import { isFullExport } from '../full-export.js';
import { isTrue, type Json, object, objects, omit, pick, text, texts } from '../json.js';
import { groups } from '../kinds/groups.js';
import { allRolesIn, clientNamed, type Context, type Rule, take } from './rule.js';

function drop(owner: Json, fields: string[], where: string, context: Context): void {
  for (const field of fields) if (!isBlank(take(owner, field))) context.note(`Keycloak ignores ${field}`, where);
}

const RETIRED_SETTINGS = [
  'codeSecret',
  'passwordCredentialGrantAllowed',
  'protocolMappers',
  'publicKey',
  'realmCacheEnabled',
  'updateProfileOnInitialSocialLogin',
  'userCacheEnabled',
];

const retiredFields: Rule = (realm, context) => {
  drop(realm, RETIRED_SETTINGS, 'the realm', context);
  // Keycloak derives these two.
  take(realm, 'otpSupportedApplications');
  for (const { attributes } of objects(realm.clients)) take(object(attributes), 'realm_client');

  // An export does not show "never".
  if (realm.eventsExpiration === 0 && !context.live?.eventsExpiration) delete realm.eventsExpiration;

  const smtp = object(realm.smtpServer);
  if (!isTrue(smtp.auth ?? object(context.live?.smtpServer).auth)) {
    drop(smtp, ['user', 'password', 'authType'], 'smtpServer, where auth is not true', context);
  }
  for (const role of allRolesIn(realm)) drop(role, ['scopeParamRequired'], `role ${text(role.name)}`, context);
  for (const { username, credentials, requiredActions } of objects(realm.users)) {
    const isTemporary = objects(credentials).some(({ temporary }) => isTrue(temporary));
    if (!isTemporary || texts(requiredActions).includes('UPDATE_PASSWORD')) continue;
    context.note(
      "Keycloak's import ignores temporary on a password; requiredActions can ask for UPDATE_PASSWORD",
      text(username),
    );
  }
  for (const provider of objects(realm.identityProviders)) {
    // Each export before version 26 says "on".
    if (provider.updateProfileFirstLoginMode === 'on' && realm.keycloakVersion)
      delete provider.updateProfileFirstLoginMode;
    const fields = ['updateProfileFirstLoginMode', 'updateProfileFirstLogin'];
    drop(provider, fields, `identity provider ${text(provider.alias)}`, context);
  }
  for (const owner of [...objects(realm.clients), ...objects(realm.clientScopes)]) {
    for (const mapper of objects(owner.protocolMappers)) {
      const where = `mapper ${text(owner.clientId ?? owner.name)}/${text(mapper.name)}`;
      drop(mapper, ['consentRequired', 'consentText'], where, context);
    }
  }
};

const clientFields: Rule = (realm, context) => {
  const fields = ['origin', 'registrationAccessToken', 'useTemplateConfig', 'useTemplateScope', 'useTemplateMappers'];
  for (const client of objects(realm.clients)) {
    const where = `client ${text(client.clientId)}`;
    const setting = (field: string) => client[field] ?? clientNamed(context.live, client.clientId)?.[field];
    drop(client, fields, where, context);
    if (client.secret && setting('publicClient')) {
      delete client.secret;
      context.note('Keycloak ignores the secret of a public client', where);
    }
    if (client.authorizationSettings && !setting('authorizationServicesEnabled')) {
      delete client.authorizationSettings;
      context.note('Keycloak ignores authorizationSettings without authorizationServicesEnabled', where);
    }
  }
};

/** Nobody signs in to these two clients, and nobody may change them, so what an export says of that is left aside. */
const internalClients: Rule = (realm) => {
  if (!realm.clients) return;
  const ofSignIn = ['attributes', 'defaultClientScopes', 'optionalClientScopes', 'protocolMappers', 'secret'];
  realm.clients = objects(realm.clients).map((client) => {
    if (client.clientId === ADMIN_PERMISSIONS) return pick(client, 'clientId', 'authorizationSettings');
    const isManagement =
      client.clientId === MANAGEMENT || (realm.realm === 'master' && /-realm$/.test(text(client.clientId)));
    return isManagement ? omit(client, ...ofSignIn, 'fullScopeAllowed', 'nodeReRegistrationTimeout') : client;
  });
  if (realm.users) realm.users = objects(realm.users).filter((it) => it.serviceAccountClientId !== ADMIN_PERMISSIONS);
};

/** Each scope that there will be, with its protocol where that is known. */
function scopesFor(realm: Json, live: Json | undefined): Map<string, unknown> {
  const scopes = new Map<string, unknown>(live ? [] : BUILT_IN.clientScope.map((name) => [name, undefined]));
  for (const { name, protocol } of [...objects(live?.clientScopes), ...objects(realm.clientScopes)]) {
    scopes.set(text(name), protocol ?? scopes.get(text(name)));
  }
  return scopes;
}

const scopeLists: Rule = (realm, context) => {
  const scopes = scopesFor(realm, context.live);
  const keep = (owner: Json, field: string, where: string, problemOf: (name: string) => string | undefined) => {
    if (!owner[field]) return;
    owner[field] = texts(owner[field]).filter((name) => {
      const problem = scopes.has(name) ? problemOf(name) : 'which does not exist';
      if (problem) context.note(`Keycloak ignores the client scope ${name}, ${problem}`, where);
      return !problem;
    });
  };
  const asDefault = (list: unknown) => (name: string) =>
    texts(list).includes(name) ? 'as an optional one where it is a default too' : undefined;

  keep(realm, 'defaultDefaultClientScopes', 'the realm', () => undefined);
  keep(realm, 'defaultOptionalClientScopes', 'the realm', asDefault(realm.defaultDefaultClientScopes));
  for (const client of objects(realm.clients)) {
    const where = `client ${text(client.clientId)}`;
    const protocol = client.protocol ?? clientNamed(context.live, client.clientId)?.protocol ?? 'openid-connect';
    const ofProtocol = (name: string) =>
      (scopes.get(name) ?? protocol) === protocol ? undefined : 'which is of another protocol';
    keep(client, 'defaultClientScopes', where, ofProtocol);
    keep(client, 'optionalClientScopes', where, (it) => ofProtocol(it) ?? asDefault(client.defaultClientScopes)(it));
  }
};

/** Parts whose owner is absent, or switched off. */
const orphans: Rule = (realm, context) => {
  const { live } = context;
  const keep = (field: string, what: string, isKept: (entry: Json) => boolean, nameOf: (entry: Json) => unknown) => {
    if (!realm[field]) return;
    for (const entry of objects(realm[field])) if (!isKept(entry)) context.note(what, text(nameOf(entry)));
    realm[field] = objects(realm[field]).filter(isKept);
  };
  const aliases = [realm, live].flatMap((it) => objects(it?.identityProviders)).map(({ alias }) => alias);
  const hasProvider = (mapper: Json) => aliases.includes(mapper.identityProviderAlias);
  keep('identityProviderMappers', 'A mapper of no identity provider is left out', hasProvider, (it) => it.name);

  const hasAccount = ({ serviceAccountClientId: clientId }: Json) => {
    const client = { ...clientNamed(live, clientId), ...clientNamed(realm, clientId) };
    return !clientId || (!!client.serviceAccountsEnabled && !client.publicClient && !client.bearerOnly);
  };
  keep('users', 'A service account that its client cannot use is left out', hasAccount, (it) => it.username);

  const areOn = () => !!(realm.organizationsEnabled ?? live?.organizationsEnabled);
  keep('organizations', 'Organizations are not managed without organizationsEnabled', areOn, (it) => it.name);

  // An export made without groups still names the default ones.
  if (!realm.defaultGroups || realm.groups || !isFullExport(realm)) return;
  const paths = groups.list(live ?? {}).map(({ name }) => name);
  const absent = texts(realm.defaultGroups).filter((path) => !paths.includes(path));
  for (const path of absent) context.note('Keycloak ignores a default group in a file without groups', path);
  realm.defaultGroups = texts(realm.defaultGroups).filter((path) => paths.includes(path));
};

export const ignored: readonly Rule[] = [retiredFields, clientFields, internalClients, scopeLists, orphans];
