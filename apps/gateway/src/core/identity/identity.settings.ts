import {
  alternatesOf,
  defaulted,
  httpUrl,
  integer,
  list,
  onOff,
  optional,
  required,
  secret,
  text,
} from '../../platform/settings/setting.js';

export const keycloakSettings = {
  url: required('CHARTGATE_KEYCLOAK_URL', httpUrl, 'Where the gateway reaches Keycloak, without `/realms`.'),
  realm: defaulted('CHARTGATE_KEYCLOAK_REALM', text(), 'fhirhub', 'The realm.'),
  clientId: defaulted('CHARTGATE_KEYCLOAK_CLIENT_ID', text(), 'fhirhub-backend', "The gateway's service account."),
  clientSecret: secret(required('CHARTGATE_KEYCLOAK_CLIENT_SECRET', text(), "That client's secret.")),
  clientSecretAlternates: alternatesOf('CHARTGATE_KEYCLOAK_CLIENT_SECRET', 1, 'to try if it is refused'),
  issuer: optional(
    'CHARTGATE_ISSUER',
    httpUrl,
    "The `iss` of Keycloak's tokens. Default: `KEYCLOAK_URL/realms/REALM`.",
  ),
  jwksUrl: optional(
    'CHARTGATE_JWKS_URL',
    httpUrl,
    "Where signing keys are fetched. Default: the realm's, under `KEYCLOAK_URL`.",
  ),
  audience: defaulted('CHARTGATE_AUDIENCE', text(), 'fhirhub-frontend', 'The `aud` that a token must have.'),
  clockToleranceSeconds: defaulted(
    'CHARTGATE_CLOCK_TOLERANCE_SECONDS',
    integer(0, 300),
    '5',
    'Leeway for `exp` and `nbf`.',
  ),
  accountCheckSeconds: defaulted(
    'CHARTGATE_ACCOUNT_CHECK_SECONDS',
    integer(1, 300),
    '20',
    "How long an account's state is trusted before Keycloak is asked again. Without the listener, this bounds revocation.",
  ),
  outageGraceSeconds: defaulted(
    'CHARTGATE_KEYCLOAK_OUTAGE_GRACE_SECONDS',
    integer(0, 3600),
    '300',
    'How much longer the last good keys and account states serve while Keycloak cannot be reached.',
  ),
  timeoutSeconds: defaulted('CHARTGATE_KEYCLOAK_TIMEOUT_SECONDS', integer(1, 300), '15', 'The wait for Keycloak.'),
  listenerSecret: secret(
    optional(
      'CHARTGATE_LISTENER_SECRET',
      text(16),
      'Shared with the Keycloak event listener. Unset, its calls are refused.',
    ),
  ),
  listenerSecretAlternates: alternatesOf('CHARTGATE_LISTENER_SECRET', 16, 'that are accepted too'),
};

export const accessSettings = {
  policyFile: optional('CHARTGATE_POLICY_FILE', text(), 'Your own policy file, in place of `policy.yaml`.'),
  tenancy: defaulted('CHARTGATE_TENANCY', onOff, 'on', 'Off: front an untagged server as the one tenant `default`.'),
  firstPartyClients: defaulted(
    'CHARTGATE_FIRST_PARTY_CLIENTS',
    list(text()),
    'fhirhub-frontend',
    "Keycloak clients whose tokens have their user's full rights. Any other token needs SMART scopes.",
  ),
  roleClients: optional('CHARTGATE_ROLE_CLIENTS', list(text()), 'Keycloak clients whose client roles count as roles.'),
};
