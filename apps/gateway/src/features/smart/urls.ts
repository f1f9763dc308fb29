import { isTenantAlias } from '#access';

export const OAUTH_PATH = '/oauth';
export const MANAGE_PATH = `${OAUTH_PATH}/manage`;
/** No tenant's alias and no resource type begins with an underscore. */
export const APP_STATE_PATH = '/fhir/_app-state';

export function smartUrls(publicUrl: string) {
  const issuer = publicUrl + OAUTH_PATH;
  return {
    issuer,
    authorize: `${issuer}/authorize`,
    token: `${issuer}/token`,
    register: `${issuer}/register`,
    manage: publicUrl + MANAGE_PATH,
    introspect: `${issuer}/introspect`,
    revoke: `${issuer}/revoke`,
    jwks: `${issuer}/jwks`,
    brands: `${issuer}/brands`,
    callback: `${issuer}/keycloak/callback`,
    fhir: `${publicUrl}/fhir`,
    appState: publicUrl + APP_STATE_PATH,
  };
}

/** Reads one of the gateway's FHIR bases, which may name a tenant. Anything else gives `undefined`. */
export function parseFhirBase(text: string, publicUrl: string): { tenant?: string } | undefined {
  const [url, { fhir }] = [text.replace(/\/$/, ''), smartUrls(publicUrl)];
  if (url === fhir) return {};
  const tenant = url.slice(fhir.length + 1);
  return url.startsWith(`${fhir}/`) && isTenantAlias(tenant) ? { tenant } : undefined;
}

export const launchPath = (uid: string): string => `${OAUTH_PATH}/launch/${uid}`;
