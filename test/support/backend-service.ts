import { randomUUID } from 'node:crypto';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { httpClient } from './http.js';
import { createUser } from './keycloak.js';

/** Posts a form. A field that is undefined is left out. */
export function postForm(url: string, fields: Record<string, string | undefined>, headers = {}) {
  const form = new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== undefined) as string[][]);
  return httpClient(url, undefined, 'application/x-www-form-urlencoded').post('', form.toString(), headers);
}

/** An app's key pair. Its assertions have just the claims that Inferno's have. */
export async function createClientKey(alg = 'ES384') {
  const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
  const jwk = { ...(await exportJWK(publicKey)), kid: randomUUID(), alg };
  const credentials = async (clientId: string, aud: string, claims = {}, header = {}) => ({
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await new SignJWT({
      iss: clientId,
      sub: clientId,
      aud,
      exp: Math.floor(Date.now() / 1000) + 300,
      jti: randomUUID(),
      ...claims,
    })
      .setProtectedHeader({ alg, kid: jwk.kid, typ: 'JWT', ...header })
      .sign(privateKey),
  });
  return { jwk, jwks: { keys: [jwk] }, privateKey, credentials };
}

/** Registers a backend service, as a new administrator of the tenant unless an administrator's token is given. */
export async function createBackendService(
  gatewayUrl: string,
  { tenant, scope = 'system/*.rs', alg = 'ES384', adminToken = '' },
) {
  const key = await createClientKey(alg);
  const token = adminToken || (await (await createUser({ tenants: [tenant], roles: ['admin'] })).token());
  const admin = httpClient(`${gatewayUrl}/api`, token);
  const metadata = { client_name: 'Test service', grant_types: ['client_credentials'], jwks: key.jwks, scope };
  const registered = await admin.post('apps', metadata, { 'x-tenant': tenant });
  if (registered.status !== 201) throw new Error(`The service was not registered: ${registered.text}`);

  const clientId: string = registered.body.client_id;
  const tokenUrl = `${gatewayUrl}/oauth/token`;
  const requestToken = async (fields = {}) =>
    postForm(tokenUrl, {
      grant_type: 'client_credentials',
      scope,
      ...(await key.credentials(clientId, tokenUrl)),
      ...fields,
    });
  return {
    clientId,
    key,
    metadata,
    admin,
    requestToken,
    async token(asked = scope): Promise<string> {
      const { status, body, text } = await requestToken({ scope: asked });
      if (status !== 200) throw new Error(`The service got no token: ${text}`);
      return body.access_token;
    },
  };
}
