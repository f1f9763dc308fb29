import { decodeJwt, generateKeyPair, UnsecuredJWT } from 'jose';
import {
  createTenant,
  createUser,
  eventually,
  httpClient,
  keycloakAdmin,
  stack,
  startFaultProxy,
  startGateway,
  startSigner,
  unique,
} from '../support/index.js';

const [signer, tenant] = await Promise.all([startSigner(), createTenant()]);
const nurse = await createUser({ tenants: [tenant], roles: ['nurse'] });
const tokens = await nurse.signIn();
const claims = decodeJwt(tokens.access_token);
const now = () => Math.floor(Date.now() / 1000);
const me = (gateway, token) => httpClient(gateway.url, token).get('api/me');
const admin = keycloakAdmin();

describe('a token', () => {
  let gateway;
  beforeAll(async () => (gateway = await startGateway({ ...signer.env, CHARTGATE_ROLE_CLIENTS: 'chartgate-demo' })));
  const forged = async () => {
    const [header, , signature] = tokens.access_token.split('.');
    return [
      header,
      Buffer.from(JSON.stringify({ ...claims, realm_access: { roles: ['admin'] } })).toString('base64url'),
      signature,
    ].join('.');
  };

  test.each([
    ['that is missing', async () => undefined, 'Authorization: Bearer'],
    ['that is not a JWT', async () => 'a.b.c', 'malformed'],
    ['with changed claims', forged, 'signature'],
    ['with no signature', async () => `${new UnsecuredJWT(claims).encode()}x`, 'signature'],
    ['signed with a shared secret', () => signer.sign(claims, { alg: 'HS256', key: Buffer.alloc(32) }), 'signature'],
    [
      'signed with an unknown key',
      async () => signer.sign(claims, { kid: 'unknown', key: (await generateKeyPair('RS256')).privateKey }),
      'signature',
    ],
    ['from another issuer', () => signer.sign({ ...claims, iss: 'http://localhost/realms/other' }), 'issuer'],
    ['for another audience', () => signer.sign({ ...claims, aud: 'account' }), 'audience'],
    ['that has expired', () => signer.sign({ ...claims, exp: now() - 10 }), 'expired'],
    ['that never expires', () => signer.sign({ ...claims, exp: undefined }), 'no expiry'],
    ['that is not valid yet', () => signer.sign({ ...claims, nbf: now() + 60 }), 'not valid yet'],
    ['that is an ID token', () => signer.sign({ ...claims, typ: 'ID' }), 'type'],
    ['that is a refresh token', async () => tokens.refresh_token, 'access token'],
    ['of an unknown user', () => signer.sign({ ...claims, sub: crypto.randomUUID() }), 'revoked'],
    [
      'that claims a role that the account lacks',
      () => signer.sign({ ...claims, realm_access: { roles: ['admin'] } }),
      'lost a role',
    ],
  ])('%s is a 401 that says why', async (_, make, cause) => {
    const { status, body, headers } = await me(gateway, await make());
    expect([status, body.code, body.message]).toEqual([401, 'UNAUTHORIZED', expect.stringContaining(cause)]);
    expect(headers.get('www-authenticate')).toMatch(/^Bearer/);
  });

  test('is accepted within the clock tolerance, and not after it, though it has been seen', async () => {
    const token = await signer.sign({ ...claims, exp: now() - 1 });
    expect((await me(gateway, token)).status).toBe(200);
    await eventually(async () => expect((await me(gateway, token)).body.message).toContain('expired'), 10);
  });

  test('has client roles only of the clients that the settings name', async () => {
    const roles = async (client) =>
      (
        await me(
          gateway,
          await signer.sign({ ...claims, realm_access: {}, resource_access: { [client]: { roles: ['nurse'] } } }),
        )
      ).body.roles;
    expect([await roles('chartgate-demo'), await roles('other')]).toEqual([['nurse'], []]);
  });

  test('with a made-up key id neither floods Keycloak nor starves a valid caller', async () => {
    const bogus = await Promise.all(Array.from({ length: 100 }, () => signer.sign(claims, { kid: unique('kid') })));
    signer.proxy.calls.length = 0;
    const responses = await Promise.all([...bogus, tokens.access_token].map((token) => me(gateway, token)));
    expect(responses.map(({ status }) => status)).toEqual([...Array(100).fill(401), 200]);
    expect(signer.proxy.calls.length).toBeLessThan(15);
  });

  test('never reaches the log', () => {
    expect(gateway.logs()).toContain('"route":"/api/me"');
    expect(gateway.logs()).not.toContain('eyJ');
  });
});

test('a key rotation needs no restart, and a withdrawn key stops working', async () => {
  // A realm of its own, since a rotation would reach every other suite.
  const realm = unique('rotation');
  const audience = {
    name: 'aud',
    protocol: 'openid-connect',
    protocolMapper: 'oidc-audience-mapper',
    config: { 'included.custom.audience': 'fhirhub-frontend', 'access.token.claim': 'true' },
  };
  await admin.realms.create({
    realm,
    enabled: true,
    clients: [
      { clientId: 'service', secret: 'rotation-secret', serviceAccountsEnabled: true, protocolMappers: [audience] },
    ],
    users: [
      {
        username: 'service-account-service',
        enabled: true,
        serviceAccountClientId: 'service',
        clientRoles: { 'realm-management': ['view-users'] },
      },
    ],
  });
  const own = keycloakAdmin();
  try {
    const env = {
      CHARTGATE_KEYCLOAK_REALM: realm,
      CHARTGATE_KEYCLOAK_CLIENT_ID: 'service',
      CHARTGATE_KEYCLOAK_CLIENT_SECRET: 'rotation-secret',
    };
    const gateway = await startGateway({
      ...env,
      CHARTGATE_ISSUER: undefined,
      CHARTGATE_JWKS_URL: undefined,
      CHARTGATE_FIRST_PARTY_CLIENTS: 'service',
    });
    const issue = async () => {
      const body = new URLSearchParams({
        grant_type: 'client_credentials',
        client_id: 'service',
        client_secret: 'rotation-secret',
      });
      return (
        await (
          await fetch(`${stack.keycloak.url}/realms/${realm}/protocol/openid-connect/token`, { method: 'POST', body })
        ).json()
      ).access_token;
    };
    const before = await issue();
    expect((await me(gateway, before)).status).toBe(200);

    const [old] = await own.components.find({ realm, name: 'rsa-generated' });
    await own.components.create({
      realm,
      name: 'next',
      parentId: old.parentId,
      providerId: 'rsa-generated',
      providerType: old.providerType,
      config: { priority: ['200'] },
    });
    const after = await issue();
    expect(after.split('.')[0]).not.toBe(before.split('.')[0]);
    expect([(await me(gateway, after)).status, (await me(gateway, before)).status]).toEqual([200, 200]);

    await own.components.del({ realm, id: old.id });
    await eventually(async () => expect((await me(gateway, before)).body.message).toContain('signature'), 30);
    expect((await me(gateway, after)).status).toBe(200);
  } finally {
    await own.realms.del({ realm });
  }
});

test('known callers outlive a Keycloak outage for a bounded time; then it is a 503 that names Keycloak, until it is back', async () => {
  const proxy = await startFaultProxy(stack.keycloak.url);
  const gateway = await startGateway({
    CHARTGATE_KEYCLOAK_URL: proxy.url,
    CHARTGATE_ISSUER: claims.iss,
    CHARTGATE_JWKS_URL: undefined,
    CHARTGATE_ACCOUNT_CHECK_SECONDS: '1',
    CHARTGATE_KEYCLOAK_OUTAGE_GRACE_SECONDS: '6',
  });
  const stranger = await (await createUser({ tenants: [tenant], roles: ['nurse'] })).token();
  const burst = await Promise.all(Array.from({ length: 20 }, () => me(gateway, tokens.access_token)));
  expect(new Set(burst.map(({ status }) => status))).toEqual(new Set([200]));
  expect(proxy.calls.filter(({ url }) => url.endsWith('/certs'))).toHaveLength(1);

  await proxy.stop();
  await new Promise((resolve) => setTimeout(resolve, 1200));
  const down = { status: 503, text: expect.stringContaining('Keycloak') };
  expect((await me(gateway, tokens.access_token)).status).toBe(200);
  expect(await me(gateway, stranger)).toMatchObject(down);
  expect(await httpClient(gateway.url).get('health/ready')).toMatchObject(down);
  await eventually(async () => expect(await me(gateway, tokens.access_token)).toMatchObject(down), 15);

  await proxy.start();
  expect([(await me(gateway, tokens.access_token)).status, (await me(gateway, stranger)).status]).toEqual([200, 200]);
});
