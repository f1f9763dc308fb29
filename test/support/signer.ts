import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { REALM } from '#local-stack';
import { startFaultProxy } from './fault-proxy.js';
import { stack } from './stack.js';
import { unique } from './unique.js';

/**
 * Makes tokens that Keycloak will not: with any scope, or with one thing wrong. A gateway started with its `env` trusts
 * its key beside the realm's own, and still holds each token against the real account.
 */
export async function startSigner() {
  const issuer = `${stack.keycloak.url}/realms/${REALM}`;
  const proxy = await startFaultProxy(`${issuer}/protocol/openid-connect/certs`);
  const { publicKey, privateKey } = await generateKeyPair('RS256');
  const kid = unique('key');
  const jwk = { ...(await exportJWK(publicKey)), kid, alg: 'RS256', use: 'sig' };
  proxy.intercept(async (_, forward) => {
    const { keys } = JSON.parse((await forward()).body.toString());
    return { status: 200, body: JSON.stringify({ keys: [...keys, jwk] }) };
  });

  const sign = (claims, { key = privateKey, ...header }: Record<string, never> = {}) =>
    new SignJWT({
      iss: issuer,
      aud: 'fhirhub-frontend',
      typ: 'Bearer',
      iat: Math.floor(Date.now() / 1000),
      exp: Math.floor(Date.now() / 1000) + 1800,
      ...claims,
    })
      .setProtectedHeader({ alg: 'RS256', kid, ...header })
      .sign(key);
  return { env: { CHARTGATE_JWKS_URL: proxy.url }, sign, proxy };
}
