// What `org.keycloak.migration.migrators` does to a file that names an older `keycloakVersion`.
import { isTrue, type Json, object, objects, text, texts } from '../json.js';
import { USER_STORAGE } from '../kinds/components.js';
import { PROFILE_CONFIG, PROFILE_PROVIDER, profileComponent, profileOf } from '../kinds/user-profile.js';
import { append, clientNamed, ensureObject, hasNamed, type Rule, take } from './rule.js';

/** The scopes that a migration makes, and gives to each client of their protocol that is not bearer-only. */
const ADDED_SCOPES = [
  { version: '4.6.0', name: 'roles' },
  { version: '4.6.0', name: 'web-origins' },
  { version: '6.0.0', name: 'microprofile-jwt', isOptional: true },
  { version: '18.0.0', name: 'acr' },
  { version: '25.0.0', name: 'basic' },
  { version: '26.7.0', name: 'AuthnContextClassRef', protocol: 'saml' },
];

const scopes: Rule = (realm, context) => {
  // Without `clientScopes` the import makes all of Keycloak's own first, and a migration finds its scope there.
  if (!realm.clientScopes || isTrue(object(realm.attributes).CreateDefaultClientScopes)) return;
  for (const { version, name, isOptional, protocol = 'openid-connect' } of ADDED_SCOPES) {
    if (!context.migratesTo(version) || hasNamed(realm.clientScopes, name)) continue;
    if (context.live && !hasNamed(context.live.clientScopes, name)) continue;
    const ofRealm = isOptional ? 'defaultOptionalClientScopes' : 'defaultDefaultClientScopes';
    if (realm[ofRealm]) append(realm, ofRealm, name);
    const field = isOptional ? 'optionalClientScopes' : 'defaultClientScopes';
    for (const client of objects(realm.clients)) {
      const listsScopes = client.defaultClientScopes ?? client.optionalClientScopes;
      if (listsScopes && !client.bearerOnly && (client.protocol ?? 'openid-connect') === protocol) {
        append(client, field, name);
      }
    }
  }
};

const adminClients: Rule = (realm, context) => {
  for (const clientId of ['security-admin-console', 'admin-cli']) {
    const client = clientNamed(realm, clientId);
    if (!client || !context.migratesTo('26.0.0')) continue;
    client.fullScopeAllowed = true;
    ensureObject(client, 'attributes')['client.use.lightweight.access.token.enabled'] = 'true';
  }
};

/** The addresses of Keycloak's two consoles began with `/auth` before version 8. */
const consoleAddresses: Rule = (realm, context) => {
  if (!context.migratesTo('8.0.0')) return;
  const at = (rootUrl: string, baseUrl: string) => ({ rootUrl, baseUrl, redirectUris: [`${baseUrl}*`] });
  const admin = { ...at('${authAdminUrl}', `/admin/${text(realm.realm)}/console/`), webOrigins: ['+'] };
  Object.assign(clientNamed(realm, 'security-admin-console') ?? {}, admin);
  Object.assign(clientNamed(realm, 'account') ?? {}, at('${authBaseUrl}', `/realms/${text(realm.realm)}/account/`));
};

const themes: Rule = (realm, context) => {
  const wasStock = (theme: unknown) => /^(keycloak|rh-sso(\.v2)?)$/.test(text(theme));
  if (context.migratesTo('21.0.0') && wasStock(realm.adminTheme)) realm.adminTheme = 'keycloak.v2';
  if (!context.migratesTo('22.0.0')) return;
  if (wasStock(realm.accountTheme)) realm.accountTheme = 'keycloak.v2';
  for (const field of ['loginTheme', 'emailTheme']) if (realm[field] === 'rh-sso') take(realm, field);
  for (const { attributes } of objects(realm.clients)) {
    if (object(attributes).login_theme === 'rh-sso') take(object(attributes), 'login_theme');
  }
};

const userProfile: Rule = (realm, context) => {
  if (!context.migratesTo('24.0.0')) return;
  const wasOn = isTrue(take(object(realm.attributes), 'userProfileEnabled'));
  const config = object(objects(object(realm.components)[PROFILE_PROVIDER])[0]?.config);
  if (wasOn && context.migratesTo('23.0.0')) {
    const count = Math.min(Number(texts(config['config-pieces-count'])[0] ?? 0), Object.keys(config).length);
    const pieces = Array.from({ length: count }, (_, index) => texts(config[`config-piece-${index}`])[0] ?? '');
    if (count > 0) config[PROFILE_CONFIG] = [pieces.join('')];
  }
  if (wasOn) return;
  const profile = { ...profileOf(realm), unmanagedAttributePolicy: 'ENABLED' };
  Object.assign(ensureObject(realm, 'components'), profileComponent(profile));
};

const userFederation: Rule = (realm, context) => {
  for (const provider of objects(object(realm.components)[USER_STORAGE])) {
    const config = object(provider.config);
    if (context.migratesTo('24.0.0') && texts(config.useTruststoreSpi)[0] === 'ldapsOnly') {
      config.useTruststoreSpi = ['always'];
    }
    if (!context.migratesTo('26.7.0')) continue;
    for (const mapper of Object.values(object(provider.subComponents)).flatMap(objects)) {
      const own = ensureObject(mapper, 'config');
      if (mapper.providerId === 'group-ldap-mapper') own['decode.group.uuid.attribute'] ??= ['false'];
      if (mapper.providerId === 'user-attribute-ldap-mapper' && isTrue(texts(own['is.binary.attribute'])[0])) {
        own['binary.attribute.decoder'] ??= ['base64'];
      }
    }
  }
};

/** Since 26.7 a person verifies their address before they set a password or a second factor. */
const requiredActions: Rule = (realm, context) => {
  const actions = objects(realm.requiredActions);
  const named = (alias: string) => actions.find((action) => action.alias === alias);
  const verify = named('VERIFY_EMAIL')?.priority;
  if (!context.migratesTo('26.7.0') || typeof verify !== 'number') return;
  const moved = [named('CONFIGURE_TOTP'), named('UPDATE_PASSWORD')].filter((action) => action !== undefined);
  const isStock = [verify, ...moved.map(({ priority }) => priority)].join() === '50,10,30';
  const taken = actions.map(({ priority }) => priority);
  let free = verify;
  for (const action of moved) {
    do free++;
    while (taken.includes(free));
    const stock = action.alias === 'CONFIGURE_TOTP' ? 54 : 57;
    action.priority = isStock ? stock : free;
  }
};

/** The import gives each client of a file this attribute. Without it a client behaves the same, so only old files show it. */
const logoutAddresses: Rule = (realm, context) => {
  if (!context.migratesTo('26.7.0')) return;
  for (const client of objects(realm.clients)) ensureObject(client, 'attributes')['post.logout.redirect.uris'] ??= '+';
};

const SAML_ENCRYPTION: Json = {
  'saml.encryption.algorithm': 'http://www.w3.org/2001/04/xmlenc#aes128-cbc',
  'saml.encryption.keyAlgorithm': 'http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p',
  'saml.encryption.digestMethod': 'http://www.w3.org/2000/09/xmldsig#sha1',
};

/** A SAML client keeps the algorithms that were the default when it was exported. */
const samlEncryption: Rule = (realm, context) => {
  for (const { protocol, attributes } of objects(realm.clients)) {
    const encrypts = protocol === 'saml' && isTrue(object(attributes)['saml.encrypt']);
    if (encrypts && context.migratesTo('26.4.0')) Object.assign(object(attributes), SAML_ENCRYPTION);
  }
};

export const migrations: readonly Rule[] = [
  scopes,
  adminClients,
  consoleAddresses,
  themes,
  userProfile,
  userFederation,
  requiredActions,
  logoutAddresses,
  samlEncryption,
];
