import { decodeJwt } from 'jose';
import { ClientCredentials, TokenRefusedError } from '../platform/oauth-client/client-credentials.js';
import type { Settings } from '../platform/settings/settings.js';
import { causeOf, fail, type Finding, ok, skewOf, warn } from './finding.js';
import type { Clocks } from './servers.js';

type Keycloak = Settings['keycloak'];

const EXCESSIVE = [
  'realm-admin',
  'manage-realm',
  'manage-clients',
  'manage-identity-providers',
  'manage-events',
  'impersonation',
];

const realmUrl = ({ url, realm }: Keycloak) => `${url}/realms/${encodeURIComponent(realm)}`;

async function getJson(url: string, { timeoutSeconds }: Keycloak): Promise<unknown> {
  const response = await fetch(url, { signal: AbortSignal.timeout(timeoutSeconds * 1000) });
  if (!response.ok) throw new Error(`it answered ${response.status}`);
  return response.json().catch(() => Promise.reject(new Error('its answer is not JSON')));
}

async function issuerAt(base: string, keycloak: Keycloak): Promise<string> {
  const { issuer } = (await getJson(`${base}/.well-known/openid-configuration`, keycloak)) as { issuer?: string };
  if (!issuer) throw new Error('its answer names no issuer');
  return issuer;
}

async function signingKeysAt(url: string, keycloak: Keycloak): Promise<string[]> {
  const { keys = [] } = (await getJson(url, keycloak)) as { keys?: { kid: string; use?: string }[] };
  return keys.filter(({ use = 'sig' }) => use === 'sig').map(({ kid }) => kid);
}

async function servesRealmKeys(url: string, keycloak: Keycloak): Promise<boolean> {
  const [own, served] = await Promise.all(
    [`${realmUrl(keycloak)}/protocol/openid-connect/certs`, url].map((at) => signingKeysAt(at, keycloak)),
  );
  return own?.some((key) => served?.includes(key)) ?? false;
}

export function checkKeycloak(keycloak: Keycloak): Promise<Finding> {
  return issuerAt(realmUrl(keycloak), keycloak).then(
    () => ok(`Realm ${keycloak.realm} answers at ${keycloak.url}.`),
    (error: unknown) =>
      fail(
        `${realmUrl(keycloak)} is not a realm that can be reached: ${causeOf(error)}.`,
        'Check CHARTGATE_KEYCLOAK_URL (without /realms) and CHARTGATE_KEYCLOAK_REALM. `chartgate realm apply` creates the realm.',
      ),
  );
}

export async function checkIssuer(keycloak: Keycloak): Promise<Finding> {
  const { issuer } = keycloak;
  const actual = await issuerAt(realmUrl(keycloak), keycloak);
  // A Keycloak with no fixed host name calls itself whatever it was called by, so ask again under the public name.
  const isAlias = async () =>
    (await issuerAt(issuer, keycloak)) === issuer &&
    servesRealmKeys(`${issuer}/protocol/openid-connect/certs`, keycloak);
  if (actual === issuer || (await isAlias().catch(() => false))) return ok(`Tokens are issued by ${issuer}.`);
  return fail(
    `Keycloak issues tokens as ${actual}, but the gateway expects ${issuer}.`,
    `Set CHARTGATE_ISSUER=${actual}, or give Keycloak its public address in KC_HOSTNAME.`,
  );
}

export async function checkSigningKeys(keycloak: Keycloak): Promise<Finding> {
  const fix = "Unset CHARTGATE_JWKS_URL, or point it at the realm's /protocol/openid-connect/certs.";
  try {
    return (await servesRealmKeys(keycloak.jwksUrl, keycloak))
      ? ok("The realm's signing keys can be fetched.")
      : fail(`${keycloak.jwksUrl} has none of the realm's signing keys.`, fix);
  } catch (error) {
    return fail(`${keycloak.jwksUrl} gives no keys: ${causeOf(error)}.`, fix);
  }
}

export async function checkServiceAccount(keycloak: Keycloak, clocks: Clocks): Promise<Finding> {
  const { clientId } = keycloak;
  const credentials = new ClientCredentials({
    ...keycloak,
    tokenUrl: `${realmUrl(keycloak)}/protocol/openid-connect/token`,
  });
  const sentAt = Date.now();
  try {
    const claims = decodeJwt<{ resource_access?: Record<string, { roles?: string[] }> }>(await credentials.token());
    if (claims.iat) clocks.set('Keycloak', skewOf(claims.iat * 1000, sentAt));
    const excess = EXCESSIVE.filter((role) => claims.resource_access?.['realm-management']?.roles?.includes(role));
    return excess.length === 0
      ? ok(`${clientId} signs in.`)
      : warn(
          `${clientId} signs in, with more rights than the gateway needs.`,
          `Take these roles from its service account: ${excess.join(', ')}.`,
        );
  } catch (error) {
    if (!(error instanceof TokenRefusedError)) throw error;
    return fail(
      `Keycloak refuses the client ${clientId}. ${error.message}.`,
      "Set CHARTGATE_KEYCLOAK_CLIENT_ID and CHARTGATE_KEYCLOAK_CLIENT_SECRET to a confidential client's, and switch on its service account.",
    );
  }
}
