/** What Keycloak 26 puts in every new realm. A file may refer to these without declaring them, and none is pruned. */
export const BUILT_IN = {
  client: [
    'account',
    'account-console',
    'admin-cli',
    'admin-permissions',
    'broker',
    'realm-management',
    'security-admin-console',
  ],
  clientScope: [
    'acr',
    'address',
    'AuthnContextClassRef',
    'basic',
    'email',
    'microprofile-jwt',
    'offline_access',
    'organization',
    'phone',
    'profile',
    'role_list',
    'roles',
    'saml_organization',
    'service_account',
    'web-origins',
  ],
  flow: [
    'browser',
    'clients',
    'direct grant',
    'docker auth',
    'first broker login',
    'registration',
    'reset credentials',
    'saml ecp',
  ],
  profileAttribute: ['username', 'email', 'firstName', 'lastName'],
};

export const isBuiltInRole = (name: string): boolean =>
  /^(offline_access|uma_authorization|default-roles-.*)$/.test(name);

export const MANAGEMENT = 'realm-management';
export const ADMIN_PERMISSIONS = 'admin-permissions';

const ADMIN_AREAS = ['authorization', 'clients', 'events', 'identity-providers', 'organizations', 'realm', 'users'];

/** As `client/role`. */
export const BUILT_IN_CLIENT_ROLES = Object.entries({
  account: [
    'delete-account',
    'manage-account',
    'manage-account-links',
    'manage-consent',
    'view-applications',
    'view-consent',
    'view-groups',
    'view-profile',
  ],
  broker: ['read-token'],
  [MANAGEMENT]: [
    ...ADMIN_AREAS.flatMap((area) => [`manage-${area}`, `view-${area}`]),
    ...['clients', 'groups', 'organizations', 'realms', 'users'].map((area) => `query-${area}`),
    'create-client',
    'impersonation',
    'realm-admin',
  ],
}).flatMap(([client, roles]) => roles.map((role) => `${client}/${role}`));
