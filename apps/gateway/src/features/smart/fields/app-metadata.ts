import { createPublicKey } from 'node:crypto';
import { z } from 'zod';
import type { Settings } from '../../../platform/settings/settings.js';
import { invalidFields } from '../../../platform/validation/validation.js';
import {
  hasTooManyWildcards,
  isLaunchScope,
  isServiceScope,
  MAX_SCOPES,
  MAX_WILDCARDS,
  PLAIN_SCOPES,
  scopesIn,
} from '../scopes.js';

export const AUTH_METHODS = ['none', 'client_secret_basic', 'client_secret_post', 'private_key_jwt'] as const;
export const GRANT_TYPES = ['authorization_code', 'refresh_token', 'client_credentials'] as const;
export const ASSERTION_ALGORITHMS = ['RS384', 'ES384'] as const;

const DEFAULT_SCOPE = [...PLAIN_SCOPES, 'patient/*.rs', 'user/*.rs'].join(' ');
const LOOPBACK = ['localhost', '127.0.0.1', '[::1]'];

/** Control characters, and those that reverse the direction of the text around them. */
const MISLEADING = /[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/u;
export const plainText = (max: number) =>
  z
    .string()
    .trim()
    .min(1)
    // Or the checks that follow would run on a text of any length.
    .max(max, { abort: true })
    .refine((text) => !MISLEADING.test(text), 'must be one line without control characters');

const address = plainText(2000).refine((text) => {
  const url = URL.parse(text);
  return url && !url.username && !url.password && !/\s/.test(text);
}, 'must be an absolute URL without credentials');
export const webAddress = address.refine((text) => /^https?:\/\//i.test(text), 'must be an http or https URL');

function isPublicKey(key: Record<string, unknown>): boolean {
  try {
    const { modulusLength = 2048 } = createPublicKey({ key, format: 'jwk' }).asymmetricKeyDetails ?? {};
    return !('d' in key) && modulusLength >= 2048;
  } catch {
    return false;
  }
}

/** Some libraries put a zero before a number whose top bit is set. */
function bytesIn(base64url: string): number {
  const bytes = Buffer.from(base64url, 'base64url');
  return bytes[0] === 0 ? bytes.length - 1 : bytes.length;
}

/** In base64url. Node takes the square of an exponent's length to describe a key. */
const integer = (bits: number) =>
  z
    .string()
    .refine((text) => bytesIn(text) <= bits / 8, { abort: true, error: `must have at most ${bits} bits` })
    .optional();

const publicKey = z
  .looseObject({ kty: z.enum(['RSA', 'EC']), kid: plainText(200), n: integer(16_384), e: integer(64) })
  .refine(isPublicKey, 'must be a public key (of 2048 bits or more, if RSA), without its private part');

/** RFC 7591 has a server ignore the members that it does not know. */
export const appFields = z.object({
  client_name: plainText(100).optional(),
  description: plainText(500).optional(),
  client_uri: webAddress.optional(),
  logo_uri: webAddress.optional(),
  tos_uri: webAddress.optional(),
  policy_uri: webAddress.optional(),
  launch_uri: webAddress.optional(),
  initiate_login_uri: webAddress.optional(),
  contacts: z.array(plainText(254)).max(10).optional(),
  software_id: plainText(200).optional(),
  software_version: plainText(200).optional(),
  application_type: z.enum(['web', 'native']).optional(),
  redirect_uris: z.array(address).max(20).default([]),
  grant_types: z.array(z.enum(GRANT_TYPES)).min(1).max(GRANT_TYPES.length).optional(),
  response_types: z.array(z.literal('code')).max(1).optional(),
  token_endpoint_auth_method: z.enum(AUTH_METHODS).optional(),
  token_endpoint_auth_signing_alg: z.enum(ASSERTION_ALGORITHMS).optional(),
  jwks: z.object({ keys: z.array(publicKey).min(1).max(10) }).optional(),
  jwks_uri: webAddress.optional(),
  scope: z.string().max(20_000).optional(),
});

function withDefaults(given: z.infer<typeof appFields>) {
  const { redirect_uris, scope = DEFAULT_SCOPE } = given;
  const isService = redirect_uris.length === 0 && scopesIn(scope).some(isServiceScope);
  const grant_types =
    given.grant_types ?? (isService ? ['client_credentials'] : ['authorization_code', 'refresh_token']);
  const hasKeys = given.jwks ?? given.jwks_uri;
  return {
    ...given,
    launch_uri: given.launch_uri ?? given.initiate_login_uri,
    application_type:
      given.application_type ?? (redirect_uris.every((uri) => /^https?:/i.test(uri)) ? 'web' : 'native'),
    grant_types,
    response_types: grant_types.includes('authorization_code') ? ['code' as const] : [],
    token_endpoint_auth_method:
      given.token_endpoint_auth_method ?? (hasKeys ? 'private_key_jwt' : 'client_secret_basic'),
    scope,
  };
}

export type AppMetadata = ReturnType<typeof withDefaults>;

const isKnown = (scope: string) => isLaunchScope(scope) || isServiceScope(scope);

function* problems(app: AppMetadata, { general, smart }: Settings): Generator<[field: string, message: string]> {
  const { redirect_uris, grant_types, token_endpoint_auth_method: method, jwks, jwks_uri } = app;
  const inClear = (uri: string) => /^http:/i.test(uri) && !general.demo && !LOOPBACK.includes(new URL(uri).hostname);
  if (redirect_uris.some(inClear)) yield ['redirect_uris', 'must be https, unless on localhost'];
  if (redirect_uris.some((uri) => /[#*]/.test(uri))) yield ['redirect_uris', 'must have no fragment and no wildcard'];
  if (inClear(app.launch_uri ?? '')) yield ['launch_uri', 'must be https, unless on localhost'];
  if (grant_types.includes('authorization_code') && redirect_uris.length === 0)
    yield ['redirect_uris', 'is required for authorization_code'];

  const scopes = scopesIn(app.scope);
  const broken = scopes.find((scope) => /^(patient|user|system)\//.test(scope) && !isKnown(scope));
  if (broken) yield ['scope', `has ${broken.slice(0, 200)}, whose type, letters or filter cannot be enforced`];
  if (scopes.length > MAX_SCOPES || !scopes.some(isKnown)) yield ['scope', `must have 1 to ${MAX_SCOPES} SMART scopes`];
  if (hasTooManyWildcards(scopes)) yield ['scope', `must have at most ${MAX_WILDCARDS} scopes for every type`];
  if (grant_types.includes('client_credentials')) {
    if (method !== 'private_key_jwt')
      yield ['token_endpoint_auth_method', 'must be private_key_jwt for client_credentials'];
    if (!scopes.some(isServiceScope)) yield ['scope', 'must have a system/ scope for client_credentials'];
  }

  if (method === 'private_key_jwt' && !jwks === !jwks_uri)
    yield ['jwks', 'give either jwks or jwks_uri for private_key_jwt'];
  if (jwks && new Set(jwks.keys.map(({ kty, kid }) => kty + kid)).size < jwks.keys.length)
    yield ['jwks', 'has two keys of one type with the same kid'];
  if (jwks_uri && /^http:/i.test(jwks_uri) && !smart.privateJwksOrigins?.includes(new URL(jwks_uri).origin))
    yield ['jwks_uri', 'must be https, unless its origin is in CHARTGATE_SMART_PRIVATE_JWKS_ORIGINS'];
}

function refusal(found: [field: string, message: string][]) {
  const byField = [...Map.groupBy(found, ([field]) => field)];
  return invalidFields(Object.fromEntries(byField.map(([field, all]) => [field, all.map(([, message]) => message)])));
}

/** Checks a JSON body, in which null counts as absent. */
export function parseFields<T>(schema: z.ZodType<T>, body: object): T {
  const { data, error } = schema.safeParse(
    Object.fromEntries(Object.entries(body).filter(([, value]) => value !== null)),
  );
  if (error) throw refusal(error.issues.map(({ path, message }) => [path.join('.'), message]));
  return data;
}

/** Scopes that mean nothing here, such as `email`, are left out; the reply shows what was kept. */
export function parseAppMetadata(body: object, settings: Settings): AppMetadata {
  const app = withDefaults(parseFields(appFields, body));
  const found = [...problems(app, settings)];
  if (found.length > 0) throw refusal(found);
  return { ...app, scope: scopesIn(app.scope).filter(isKnown).join(' ') };
}
