import { randomUUID } from 'node:crypto';

export const secrets = { APP_SECRET: randomUUID(), IDP_SECRET: randomUUID(), SMTP_PASSWORD: randomUUID() };

const claim = (name: string) => ({
  name,
  protocol: 'openid-connect',
  protocolMapper: 'oidc-hardcoded-claim-mapper',
  config: { 'claim.name': name, 'claim.value': 'x', 'access.token.claim': 'true' },
});

export const profile = (...attributes: object[]) => ({
  'org.keycloak.userprofile.UserProfileProvider': [
    { providerId: 'declarative-user-profile', config: { 'kc.user.profile.config': [JSON.stringify({ attributes })] } },
  ],
});

/** A realm with one of each kind of thing, written with every reference ahead of what it refers to. */
export const everyKind = (realm: string) => ({
  realm,
  enabled: true,
  displayName: 'Clínica 李',
  browserFlow: 'staff login',
  accessTokenLifespan: 120,
  smtpServer: { host: 'localhost', from: 'a@example.org', auth: 'true', user: 'mail', password: '${SMTP_PASSWORD}' },
  defaultGroups: ['/staff/new starters'],
  users: [
    {
      username: 'service-account-app',
      serviceAccountClientId: 'app',
      realmRoles: ['junior'],
      clientRoles: { 'realm-management': ['view-events'] },
      groups: ['/staff'],
    },
  ],
  identityProviderMappers: [
    {
      name: 'login',
      identityProviderAlias: 'partner',
      identityProviderMapper: 'oidc-username-idp-mapper',
      config: { template: '${ALIAS}.${CLAIM.sub}' },
    },
  ],
  identityProviders: [
    {
      alias: 'partner',
      providerId: 'oidc',
      postBrokerLoginFlowAlias: 'staff login',
      config: {
        clientId: 'us',
        clientSecret: '${IDP_SECRET}',
        clientAuthMethod: 'client_secret_post',
        authorizationUrl: 'https://localhost/auth',
        tokenUrl: 'https://localhost/token',
      },
    },
  ],
  groups: [
    {
      name: 'staff',
      realmRoles: ['junior'],
      attributes: { id: ['7'] },
      subGroups: [{ name: 'new starters', clientRoles: { app: ['reader'] }, subGroups: [{ name: 'day 1' }] }],
    },
    { name: 'tenants', subGroups: [{ name: 'east' }] },
  ],
  scopeMappings: [
    { client: 'app', roles: ['junior'] },
    { clientScope: 'ward', roles: ['senior'] },
  ],
  clientScopeMappings: { account: [{ client: 'app', roles: ['view-profile'] }] },
  roles: {
    realm: [
      { name: 'senior', description: '${role_admin}', composites: { realm: ['junior'], client: { app: ['reader'] } } },
      { name: 'junior', composite: false },
      { name: 'a/b c?#%' },
    ],
    client: { app: [{ name: 'reader' }] },
  },
  clients: [
    {
      clientId: 'app',
      secret: '${APP_SECRET}',
      serviceAccountsEnabled: true,
      fullScopeAllowed: false,
      rootUrl: '${authBaseUrl}',
      redirectUris: ['/b', '/a'],
      authenticationFlowBindingOverrides: { browser: 'staff login' },
      defaultClientScopes: ['ward', 'basic'],
      optionalClientScopes: ['email'],
      protocolMappers: [claim('site')],
    },
  ],
  clientScopes: [{ name: 'ward', protocol: 'openid-connect', protocolMappers: [claim('ward')] }],
  defaultOptionalClientScopes: ['ward', 'phone'],
  requiredActions: [{ alias: 'TERMS_AND_CONDITIONS', enabled: true }],
  authenticationFlows: [
    {
      alias: 'staff login',
      authenticationExecutions: [
        { authenticator: 'auth-cookie', requirement: 'ALTERNATIVE' },
        {
          authenticator: 'identity-provider-redirector',
          requirement: 'ALTERNATIVE',
          authenticatorConfig: 'to partner',
        },
        { flowAlias: 'staff forms', requirement: 'ALTERNATIVE' },
      ],
    },
    {
      alias: 'staff forms',
      authenticationExecutions: [{ authenticator: 'auth-username-password-form', requirement: 'REQUIRED' }],
    },
  ],
  authenticatorConfig: [{ alias: 'to partner', config: { defaultProvider: 'partner' } }],
  components: profile({
    name: 'badge',
    validations: { length: { max: 9 }, integer: {} },
    permissions: { edit: ['admin'] },
  }),
});
