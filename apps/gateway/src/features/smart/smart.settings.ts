import {
  alternatesOf,
  defaulted,
  integer,
  list,
  optional,
  origin,
  secret,
  text,
} from '../../platform/settings/setting.js';

export const smartSettings = {
  clientId: defaulted(
    'CHARTGATE_SMART_CLIENT_ID',
    text(),
    'chartgate-smart',
    'The Keycloak client through which users sign in to launch an app.',
  ),
  clientSecret: secret(
    optional('CHARTGATE_SMART_CLIENT_SECRET', text(), "That client's secret. Unset, users cannot launch apps."),
  ),
  clientSecretAlternates: alternatesOf('CHARTGATE_SMART_CLIENT_SECRET', 1, 'to try if it is refused'),
  accessTokenSeconds: defaulted(
    'CHARTGATE_SMART_ACCESS_TOKEN_SECONDS',
    integer(1, 3600),
    '3600',
    "How long an app's access token lasts. A backend service's lasts 300 seconds at most.",
  ),
  keyRotationDays: defaulted(
    'CHARTGATE_SMART_KEY_ROTATION_DAYS',
    integer(1, 3650),
    '90',
    'How long one key signs ID tokens before a new one takes over.',
  ),
  privateJwksOrigins: optional(
    'CHARTGATE_SMART_PRIVATE_JWKS_ORIGINS',
    list(origin),
    "Origins at which an app's `jwks_uri` may be plain HTTP or a private address.",
  ),
};
