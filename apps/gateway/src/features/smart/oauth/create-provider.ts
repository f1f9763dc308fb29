import type { JWK } from 'jose';
import Provider, { type Configuration, type KoaContextWithOIDC } from 'oidc-provider';
import { ClientKeySets } from '../apps/client-key-sets.js';
import { ASSERTION_ALGORITHMS, AUTH_METHODS } from '../fields/app-metadata.js';
import { IDENTITY_SCOPES, REFRESH_SCOPES } from '../scopes.js';
import { epochSeconds } from '../store/records.js';
import { hashOf, sameSecret } from '../store/secrets.js';
import { launchPath, smartUrls } from '../urls.js';
import { createAdapter } from './adapter.js';
import {
  checkAssertion,
  checkAuthorization,
  checkGrant,
  checkServiceScope,
  CLOCK_TOLERANCE_SECONDS,
  issuing,
} from './checks.js';
import type { ProviderParts } from './provider-parts.js';
import { shapeResponses } from './responses.js';

const OFF = { enabled: false };
const SERVICE_TOKEN_SECONDS = 300;
/** Each refresh starts this afresh. */
const REFRESH_TOKEN_SECONDS = 180 * 86_400;

/** No token outlives its approval. */
const atMost = (seconds: number) => (ctx: KoaContextWithOIDC) =>
  Math.max(1, Math.min(seconds, (ctx.oidc.entities.Grant?.exp ?? Infinity) - epochSeconds()));

const isUsed = (source: { kind: string; consumed?: unknown }) =>
  source.kind === 'RefreshToken' && Boolean(source.consumed);

function configure(key: JWK, parts: ProviderParts): Configuration {
  const { http, smart } = parts.settings;
  const urls = smartUrls(http.publicUrl);
  const keySets = new ClientKeySets(smart.privateJwksOrigins);
  return {
    adapter: (model) => createAdapter(model, parts),
    jwks: { keys: [key] },
    cookies: { keys: parts.secrets.deriveAll('cookies', '') },
    routes: { authorization: '/authorize', introspection: '/introspect', revocation: '/revoke' },
    discovery: { registration_endpoint: urls.register },
    responseTypes: ['code'],
    scopes: [...IDENTITY_SCOPES, 'offline_access'],
    claims: { openid: ['sub'], fhirUser: ['fhirUser'], profile: ['profile'] },
    pkce: { required: () => true },
    allowOmittingSingleRegisteredRedirectUri: false,
    clientAuthMethods: [...AUTH_METHODS],
    enabledJWA: { clientAuthSigningAlgValues: [...ASSERTION_ALGORITHMS], idTokenSigningAlgValues: ['RS256'] },
    clockTolerance: CLOCK_TOLERANCE_SECONDS,
    ttl: {
      AuthorizationCode: 60,
      AccessToken: atMost(smart.accessTokenSeconds),
      ClientCredentials: Math.min(SERVICE_TOKEN_SECONDS, smart.accessTokenSeconds),
      IdToken: smart.accessTokenSeconds,
      RefreshToken: atMost(REFRESH_TOKEN_SECONDS),
      Interaction: 1800,
      Session: 1,
    },
    interactions: { url: (_ctx, { uid }) => launchPath(uid) },
    expiresWithSession: () => false,
    rotateRefreshToken: true,
    revokeGrantPolicy: () => true,
    issueRefreshToken: (_ctx, client, { scopes }) =>
      client.grantTypeAllowed('refresh_token') && REFRESH_SCOPES.some((scope) => scopes.has(scope)),
    // shapeResponses draws the page.
    renderError: () => undefined,
    extraParams: { launch: null, aud: (ctx, _aud, client) => checkAuthorization(ctx, client, parts) },
    extraTokenClaims: (ctx) => ({ scope: issuing.get(ctx)?.identity.scopes?.join(' ') ?? '' }),
    // The library goes on to revoke the grant of a used refresh token, and no refusal of ours may come before that.
    findAccount: (ctx, sub, source) =>
      source && !isUsed(source)
        ? checkGrant(ctx, source.grantId ?? '', parts)
        : { accountId: sub, claims: () => ({ sub }) },
    assertJwtClientAuthClaimsAndHeader: (_ctx, claims, header, client) => checkAssertion(claims, header, client),
    fetch: async (url) => new Response(await keySets.get(new URL(url instanceof Request ? url.url : url))),
    features: {
      devInteractions: OFF,
      dPoP: OFF,
      pushedAuthorizationRequests: OFF,
      rpInitiatedLogout: OFF,
      userinfo: OFF,
      clientCredentials: { enabled: true },
      // The library authenticates the caller, and shapeResponses answers.
      introspection: { enabled: true, allowedPolicy: () => false },
      revocation: { enabled: true, allowedPolicy: (_ctx, client, token) => token.clientId === client.clientId },
      resourceIndicators: {
        enabled: true,
        defaultResource: () => urls.fhir,
        useGrantedResource: () => true,
        async getResourceServerInfo(ctx, resource, client) {
          const { params, entities } = ctx.oidc;
          const scope =
            params?.grant_type === 'client_credentials'
              ? await checkServiceScope(ctx, client, parts)
              : (entities.Grant?.getResourceScope(resource) ?? (params?.scope as string | undefined) ?? '');
          return { scope, accessTokenFormat: 'opaque' };
        },
      },
    },
  };
}

export function createProvider(key: JWK, parts: ProviderParts): Provider {
  const provider = new Provider(smartUrls(parts.settings.http.publicUrl).issuer, configure(key, parts));
  // providerRequest sets the forwarded headers, from the public URL.
  provider.proxy = true;
  provider.Client.prototype.compareClientSecret = function (presented) {
    return sameSecret(hashOf(presented), this.clientSecret ?? '');
  };
  shapeResponses(provider, parts);
  return provider;
}
