import fc from 'fast-check';

const some = <T>(...values: T[]) => fc.subarray(values);
const one = <T>(...values: T[]) => fc.constantFrom(...values);
const entries = fc.dictionary(one('a', 'b.c', 'd'), one('1', 'two', 'é李'), { noNullPrototype: true });
const roles = some('nurse', 'doctor', 'clerk');

/** What a realm file can vary in. An edit gives some of these new values. */
export const CHOICES = {
  lifespan: one(60, 300, 900),
  isProtected: fc.boolean(),
  attributes: entries,
  roles,
  composites: roles,
  groups: some('staff', 'students', 'night'),
  groupRoles: roles,
  groupAttributes: entries,
  defaultGroups: some('/staff', '/night'),
  scopes: some('ward', 'billing'),
  clients: some('portal', 'pager'),
  redirectUris: some('/a', '/b', '/c/*'),
  clientAttributes: entries,
  clientScopes: fc.shuffledSubarray(['ward', 'billing', 'profile', 'email', 'basic']),
  claims: some('access.token.claim', 'id.token.claim'),
  mappers: some('site', 'floor'),
  accountRoles: roles,
  steps: fc.shuffledSubarray(['auth-cookie', 'identity-provider-redirector', 'auth-spnego']),
  subflowUnder: one('first', 'second'),
  authorizationScopes: some('view', 'edit'),
  resources: some('Chart', 'Rota'),
  deniedGroups: some('/staff', '/students'),
  policyType: one('role', 'time'),
  strategy: one('UNANIMOUS', 'AFFIRMATIVE'),
  organizations: some('east', 'west'),
  domains: some('a', 'b'),
  providerIn: one('east', 'west', 'none'),
  hasDirectory: fc.boolean(),
  directoryMappers: some('mail', 'sn'),
  directoryConfig: some('pagination', 'trustEmail'),
  keyPriority: one(undefined, '150', '200'),
  texts: entries,
  clientPolicies: some('keep', 'retire'),
  form: fc.shuffledSubarray(['firstName', 'lastName', 'title', 'badge']),
};

export type Choices = {
  [Name in keyof typeof CHOICES]: (typeof CHOICES)[Name] extends fc.Arbitrary<infer T> ? T : never;
};

const json = JSON.stringify;
const among = (all: string[], wanted: string[]) => wanted.filter((name) => all.includes(name));
const named = (names: string[]) => names.map((name) => ({ name }));
const asLists = (map: object) => Object.fromEntries(Object.entries(map).map(([key, value]) => [key, [value]]));
const allTrue = (keys: string[]) => Object.fromEntries(keys.map((key) => [key, 'true']));
const pathsOf = (it: Choices) => it.groups.map((name) => `/${name}`);

function authorization(it: Choices) {
  const denied = among(pathsOf(it), it.deniedGroups).map((path) => ({ path }));
  const config =
    it.policyType === 'role' ? { roles: json([{ id: 'offline_access' }]) } : { nbf: '2020-01-01 00:00:00' };
  const rules = [
    { name: 'rule', type: it.policyType, config },
    ...(denied.length > 0
      ? [{ name: 'deny', type: 'group', logic: 'NEGATIVE', config: { groups: json(denied) } }]
      : []),
  ];
  const permissions = it.resources.map((name) => ({
    name: `${name} access`,
    type: 'resource',
    decisionStrategy: it.strategy,
    config: { resources: json([name]), applyPolicies: json(rules.map((rule) => rule.name)) },
  }));
  return {
    decisionStrategy: it.strategy,
    resources: it.resources.map((name) => ({ name, scopes: named(it.authorizationScopes) })),
    policies: [...permissions, ...rules],
  };
}

function clients(it: Choices) {
  const scopes = it.clientScopes.filter((name) => !['ward', 'billing'].includes(name) || it.scopes.includes(name));
  const ordinary = it.clients.map((clientId) => ({
    clientId,
    publicClient: true,
    redirectUris: it.redirectUris,
    attributes: it.clientAttributes,
    defaultClientScopes: scopes.slice(0, 2),
    optionalClientScopes: scopes.slice(2),
    protocolMappers: it.mappers.map((name) => ({
      name,
      protocol: 'openid-connect',
      protocolMapper: 'oidc-hardcoded-claim-mapper',
      config: { 'claim.name': name, 'claim.value': 'x', ...allTrue(it.claims) },
    })),
  }));
  return [
    ...ordinary,
    { clientId: 'api', authorizationServicesEnabled: true, authorizationSettings: authorization(it) },
  ];
}

function flows(it: Choices) {
  const flow = (alias: string, steps: object[]) => ({
    alias,
    providerId: 'basic-flow',
    topLevel: alias !== 'inner',
    authenticationExecutions: steps.map((step, priority) => ({ requirement: 'ALTERNATIVE', priority, ...step })),
  });
  const subflow = (alias: string) =>
    it.subflowUnder === alias ? [{ flowAlias: 'inner', authenticatorFlow: true }] : [];
  return [
    flow('first', [...it.steps.map((authenticator) => ({ authenticator })), ...subflow('first')]),
    flow('second', subflow('second')),
    flow('inner', [{ authenticator: 'auth-username-password-form' }]),
  ];
}

function components(it: Choices) {
  const mappers = ['uid', ...it.directoryMappers].map((name) => ({
    name,
    providerId: 'user-attribute-ldap-mapper',
    config: asLists({ 'ldap.attribute': name, 'user.model.attribute': name }),
  }));
  const directory = {
    name: 'directory',
    providerId: 'ldap',
    config: asLists({
      enabled: 'false',
      editMode: 'READ_ONLY',
      connectionUrl: 'ldap://127.0.0.1:9',
      ...allTrue(it.directoryConfig),
    }),
    subComponents: { 'org.keycloak.storage.ldap.mappers.LDAPStorageMapper': mappers },
  };
  const key = (name: string, providerId: string, priority: string) => ({
    name,
    providerId,
    config: { priority: [priority] },
  });
  const form = { attributes: named(['username', 'email', ...it.form]) };
  return {
    'org.keycloak.storage.UserStorageProvider': it.hasDirectory ? [directory] : [],
    'org.keycloak.keys.KeyProvider': [
      key('signing', 'rsa-generated', '100'),
      ...(it.keyPriority ? [key('elliptic', 'ecdsa-generated', it.keyPriority)] : []),
    ],
    'org.keycloak.userprofile.UserProfileProvider': [
      { providerId: 'declarative-user-profile', config: { 'kc.user.profile.config': [json(form)] } },
    ],
  };
}

/** A file that Keycloak imports, whatever the choices. */
export const realmOf = (realm: string, it: Choices) => ({
  realm,
  enabled: true,
  accessTokenLifespan: it.lifespan,
  bruteForceProtected: it.isProtected,
  organizationsEnabled: true,
  attributes: { CreateDefaultClientScopes: 'true', ...it.attributes },
  roles: { realm: [...named(it.roles), { name: 'senior', composites: { realm: among(it.roles, it.composites) } }] },
  groups: it.groups.map((name) => ({
    name,
    attributes: asLists(it.groupAttributes),
    realmRoles: among(it.roles, it.groupRoles),
    subGroups: named(['team']),
  })),
  defaultGroups: among(pathsOf(it), it.defaultGroups),
  clientScopes: it.scopes.map((name) => ({ name, protocol: 'openid-connect', attributes: it.clientAttributes })),
  clients: clients(it),
  users: [
    {
      username: 'service-account-api',
      enabled: true,
      serviceAccountClientId: 'api',
      realmRoles: among(it.roles, it.accountRoles),
      clientRoles: { api: ['uma_protection'] },
      groups: pathsOf(it).slice(0, 1),
    },
  ],
  authenticationFlows: flows(it),
  identityProviders: [{ alias: 'sso', providerId: 'github', config: { clientId: 'clinic', ...it.attributes } }],
  organizations: it.organizations.map((alias) => ({
    alias,
    name: alias,
    domains: named(it.domains.map((domain) => `${domain}.${alias}.example`)),
    identityProviders: it.providerIn === alias ? [{ alias: 'sso' }] : [],
  })),
  components: components(it),
  localizationTexts: { en: it.texts },
  clientProfiles: { profiles: it.clientPolicies.map((name) => ({ name, executors: [] })) },
  clientPolicies: {
    policies: it.clientPolicies.map((name) => ({ name, enabled: true, conditions: [], profiles: [name] })),
  },
});
