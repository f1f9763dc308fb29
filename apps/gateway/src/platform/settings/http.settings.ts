import {
  addressRange,
  alternatesOf,
  defaulted,
  integer,
  list,
  optional,
  origin,
  secret,
  text,
  type ValuesOf,
} from './setting.js';

export const httpSettings = {
  host: defaulted('CHARTGATE_HOST', text(), '127.0.0.1', 'The address to listen on.'),
  port: defaulted('CHARTGATE_PORT', integer(1, 65_535), '5197', 'The port to listen on.'),
  publicUrl: optional(
    'CHARTGATE_PUBLIC_URL',
    origin,
    'The origin that callers use; every link is built from it. Must be https unless it is localhost. Default: `http://localhost:PORT`.',
  ),
  tlsCertFile: optional(
    'CHARTGATE_TLS_CERT_FILE',
    text(),
    'A PEM certificate chain. With it the gateway serves TLS 1.2 or later, and no plain HTTP.',
  ),
  tlsKeyFile: optional('CHARTGATE_TLS_KEY_FILE', text(), "That certificate's PEM key."),
  corsOrigins: defaulted(
    'CHARTGATE_CORS_ORIGINS',
    list(origin),
    'http://localhost:7002',
    'Origins of browser front ends.',
  ),
  trustedProxies: optional(
    'CHARTGATE_TRUSTED_PROXIES',
    list(addressRange),
    'Proxies whose `X-Forwarded-For` is believed.',
  ),
  ipAllowList: optional(
    'CHARTGATE_IP_ALLOW_LIST',
    list(addressRange),
    'If set, the only addresses that are served. Health checks and the Keycloak listener are exempt.',
  ),
  apiMaxBodyBytes: defaulted('CHARTGATE_API_MAX_BODY_BYTES', integer(1024), '1048576', 'The largest body on `/api`.'),
  rateLimit: defaulted('CHARTGATE_RATE_LIMIT', integer(1), '60000', 'Requests a minute for one signed-in caller.'),
  writeRateLimit: defaulted('CHARTGATE_RATE_LIMIT_WRITES', integer(1), '12000', 'Writes a minute for one caller.'),
  anonymousRateLimit: defaulted(
    'CHARTGATE_RATE_LIMIT_ANONYMOUS',
    integer(1),
    '6000',
    'Requests a minute from one address without a valid token.',
  ),
  metricsToken: secret(
    optional('CHARTGATE_METRICS_TOKEN', text(16), 'The bearer token for `/metrics`. Without one, nobody can read it.'),
  ),
  metricsTokenAlternates: alternatesOf('CHARTGATE_METRICS_TOKEN', 16, 'that are accepted too'),
};

export function* httpConflicts(http: ValuesOf<typeof httpSettings>): Generator<string> {
  if (!http.tlsCertFile !== !http.tlsKeyFile)
    yield 'CHARTGATE_TLS_CERT_FILE and CHARTGATE_TLS_KEY_FILE go together: set both.';
}
