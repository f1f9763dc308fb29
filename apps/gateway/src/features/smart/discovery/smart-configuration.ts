import { publicBase } from '../../../core/fhir-client/index.js';
import { ASSERTION_ALGORITHMS, AUTH_METHODS, GRANT_TYPES } from '../fields/app-metadata.js';
import { INTROSPECT, PLAIN_SCOPES } from '../scopes.js';
import { smartUrls } from '../urls.js';

const CAPABILITIES = `launch-ehr launch-standalone authorize-post client-public client-confidential-symmetric
  client-confidential-asymmetric sso-openid-connect context-banner context-style context-ehr-patient
  context-ehr-encounter context-standalone-patient context-standalone-encounter permission-offline permission-online
  permission-patient permission-user permission-v1 permission-v2 smart-app-state`.split(/\s+/);

const RESOURCE_SCOPES = ['patient', 'user', 'system'].flatMap((level) =>
  ['rs', 'cruds', 'read'].map((actions) => `${level}/*.${actions}`),
);

/** A FHIR base names its brand: unlike a website, no other tenant can claim it. */
export const brandIdentifier = (base: string) => ({ system: 'urn:ietf:rfc:3986', value: base });

export function smartConfiguration(publicUrl: string, tenant?: string) {
  const urls = smartUrls(publicUrl);
  return {
    issuer: urls.issuer,
    jwks_uri: urls.jwks,
    authorization_endpoint: urls.authorize,
    token_endpoint: urls.token,
    registration_endpoint: urls.register,
    management_endpoint: urls.manage,
    introspection_endpoint: urls.introspect,
    revocation_endpoint: urls.revoke,
    associated_endpoints: [{ url: urls.appState, capabilities: ['smart-app-state'] }],
    user_access_brand_bundle: tenant ? `${urls.brands}/${tenant}` : urls.brands,
    user_access_brand_identifier: brandIdentifier(publicBase(publicUrl, tenant)),
    grant_types_supported: GRANT_TYPES,
    response_types_supported: ['code'],
    code_challenge_methods_supported: ['S256'],
    token_endpoint_auth_methods_supported: AUTH_METHODS,
    token_endpoint_auth_signing_alg_values_supported: ASSERTION_ALGORITHMS,
    scopes_supported: [...PLAIN_SCOPES, ...RESOURCE_SCOPES, INTROSPECT],
    capabilities: CAPABILITIES,
  };
}

/** The same endpoints, for the clients that look only in the CapabilityStatement. */
export function smartSecurity(publicUrl: string) {
  const urls = smartUrls(publicUrl);
  const names = ['authorize', 'token', 'register', 'manage', 'introspect', 'revoke'] as const;
  return {
    extension: [
      {
        url: 'http://fhir-registry.smarthealthit.org/StructureDefinition/oauth-uris',
        extension: names.map((url) => ({ url, valueUri: urls[url] })),
      },
    ],
    service: [
      { coding: [{ system: 'http://terminology.hl7.org/CodeSystem/restful-security-service', code: 'SMART-on-FHIR' }] },
    ],
  };
}
