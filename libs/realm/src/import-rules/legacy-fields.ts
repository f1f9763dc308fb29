import { isBlank } from '../difference.js';
import { isTrue, type Json, object, objects, omit, pick, text } from '../json.js';
import { KEY_PROVIDER, LDAP_MAPPER, USER_STORAGE } from '../kinds/components.js';
import { allRolesIn, append, ensureObject, type Rule, take } from './rule.js';

function rename(owner: Json, from: string, to: string): void {
  const value = take(owner, from);
  if (value !== undefined) owner[to] ??= value;
}

/** Clients were once applications and OAuth clients, and client scopes were templates. */
const clients: Rule = (realm) => {
  const toClient = (application: Json) => ({ ...omit(application, 'name', 'claims'), clientId: application.name });
  const former = [
    ...objects(take(realm, 'applications')).map(toClient),
    ...objects(take(realm, 'oauthClients')).map((it) => ({
      ...toClient(it),
      consentRequired: true,
      fullScopeAllowed: false,
    })),
  ];
  if (former.length > 0) append(realm, 'clients', ...former);
  rename(realm, 'applicationScopeMappings', 'clientScopeMappings');
  rename(object(realm.roles), 'application', 'client');
  for (const user of objects(realm.users)) rename(user, 'applicationRoles', 'clientRoles');
  for (const role of allRolesIn(realm)) rename(object(role.composites), 'application', 'client');

  const templates = take(realm, 'clientTemplates');
  const scopeFields = ['name', 'protocol', 'description', 'attributes', 'protocolMappers'];
  if (templates) realm.clientScopes = objects(templates).map((template) => pick(template, ...scopeFields));
  for (const mapping of [realm.scopeMappings, ...Object.values(object(realm.clientScopeMappings))].flatMap(objects)) {
    rename(mapping, 'clientTemplate', 'clientScope');
  }
  for (const client of objects(realm.clients)) {
    const template = take(client, 'clientTemplate');
    if (template && !client.optionalClientScopes) client.defaultClientScopes ??= [template];
    const only = take(client, 'directGrantsOnly');
    if (only === undefined) continue;
    client.standardFlowEnabled = !isTrue(only);
    client.directAccessGrantsEnabled = isTrue(only);
  }
};

const identityProviders: Rule = (realm) => {
  const social = object(take(realm, 'socialProviders'));
  const aliases = Object.keys(social).flatMap((key) => (key.endsWith('.key') ? [key.replace(/\..*/, '')] : []));
  if (isTrue(take(realm, 'social')) && aliases.length > 0) {
    realm.identityProviders ??= aliases.map((alias) => ({
      alias,
      providerId: alias,
      enabled: true,
      config: { clientId: social[`${alias}.key`], clientSecret: social[`${alias}.secret`] },
    }));
  }
  for (const provider of objects(realm.identityProviders)) {
    const hidden = take(object(provider.config), 'hideOnLoginPage');
    if (hidden !== undefined) provider.hideOnLogin = isTrue(hidden);
  }
};

/** A component's config holds each value as a list of text. */
function toConfig(values: Json): Json {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([key, value]) => [key, [String(value)]]));
}

const userFederation: Rule = (realm, context) => {
  const mappers = objects(take(realm, 'userFederationMappers'));
  for (const provider of objects(take(realm, 'userFederationProviders'))) {
    const { displayName: name, providerName: providerId } = provider;
    if (providerId !== 'ldap' && providerId !== 'kerberos') {
      context.note('Keycloak ignores a userFederationProviders entry that is neither ldap nor kerberos', text(name));
      continue;
    }
    const periods = {
      priority: 0,
      fullSyncPeriod: 0,
      changedSyncPeriod: 0,
      ...pick(provider, 'priority', 'fullSyncPeriod', 'changedSyncPeriod'),
    };
    const own = mappers
      .filter((mapper) => mapper.federationProviderDisplayName === name)
      .map((it) => ({ name: it.name, providerId: it.federationMapperType, config: toConfig(object(it.config)) }));
    append(ensureObject(realm, 'components'), USER_STORAGE, {
      name,
      providerId,
      config: toConfig({ ...periods, ...object(provider.config) }),
      subComponents: { [LDAP_MAPPER]: own },
    });
  }
};

/** A realm once had one key pair, among its own fields. */
const keyPair: Rule = (realm) => {
  const privateKey = take(realm, 'privateKey');
  const certificate = take(realm, 'certificate');
  if (!privateKey || !isBlank(object(realm.components)[KEY_PROVIDER])) return;
  const providers = Object.entries({ rsa: 'sig', 'rsa-enc': 'enc' }).map(([name, keyUse]) => ({
    name,
    providerId: name,
    config: toConfig({ keyUse, priority: 100, privateKey, certificate }),
  }));
  append(ensureObject(realm, 'components'), KEY_PROVIDER, ...providers);
};

/** The fields of old versions that the import still converts. `defaultRoles` is with the default role. */
export const legacyFields: readonly Rule[] = [clients, identityProviders, userFederation, keyPair];
