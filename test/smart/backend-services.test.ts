import { createServer } from 'node:http';
import { freePort } from '#local-stack';
import {
  afterSuite,
  createBackendService,
  createClientKey,
  createTenant,
  fhirClient,
  httpClient,
  keysOf,
  keyOf,
  plant,
  postForm,
  startGateway,
  unique,
} from '../support/index.js';

/** Serves whatever `reply` holds, and counts its connections. */
async function startKeyHost() {
  const port = await freePort();
  const host = {
    port,
    url: `http://127.0.0.1:${port}`,
    connections: 0,
    requests: 0,
    reply: { status: 200, headers: {}, body: {} },
  };
  const server = createServer((_, response) => {
    host.requests++;
    response.writeHead(host.reply.status, host.reply.headers).end(JSON.stringify(host.reply.body));
  });
  server.on('connection', () => host.connections++).listen(port, '127.0.0.1');
  afterSuite(() => void server.close().closeAllConnections());
  return host;
}

const [allowedHost, otherHost] = [await startKeyHost(), await startKeyHost()];
const [gateway, tenant, otherTenant] = await Promise.all([
  startGateway({ CHARTGATE_SMART_PRIVATE_JWKS_ORIGINS: allowedHost.url, CHARTGATE_SMART_CLIENT_SECRET: undefined }),
  createTenant(),
  createTenant(),
]);
const [own, foreign] = [1, 2].map(() => ({ resourceType: 'Patient', id: unique('patient') }));
await Promise.all([plant(tenant, [own]), plant(otherTenant, [foreign])]);
const service = await createBackendService(gateway.url, { tenant });
const { admin, clientId, key } = service;
const another = (options) => createBackendService(gateway.url, { tenant, adminToken: admin.token, ...options });
const tokenUrl = `${gateway.url}/oauth/token`;
const fhir = (token) => fhirClient(`${gateway.url}/fhir`, token);

describe('a backend service', () => {
  test.each(['RS384', 'ES384'])('items 11, 28: gets a short token with an %s assertion', async (alg) => {
    const { status, body } = await (await another({ alg })).requestToken();
    expect([status, body]).toEqual([
      200,
      { access_token: expect.any(String), token_type: 'Bearer', expires_in: 300, scope: 'system/*.rs', tenant },
    ]);
  });

  test('item 93: is bound to its tenant, whatever audience it sends', async () => {
    const { body } = await service.requestToken({ audience: `${gateway.url}/fhir/${otherTenant}` });
    const client = fhir(body.access_token);
    expect(keysOf((await client.get('Patient')).body)).toEqual([keyOf(own)]);
    expect((await client.get(keyOf(foreign))).status).toBe(404);
    expect((await client.get(`${otherTenant}/Patient`)).status).toBe(403);
  });

  test('reaches only what its token says, and no first-party route', async () => {
    const token = await service.token('system/Patient.r');
    const api = httpClient(`${gateway.url}/api`, token);
    const replies = [
      fhir(token).get(keyOf(own)),
      fhir(token).get('Patient'),
      fhir(token).put(keyOf(own), own),
      api.get('apps'),
      api.get('apps/gallery'),
    ];
    expect((await Promise.all(replies)).map(({ status }) => status)).toEqual([200, 403, 403, 403, 403]);
  });

  test.each([
    ['system/*.read', 'system/*.read'],
    ['system/*.rs', 'system/*.rs'],
    ['system/Patient.read  system/Observation.rs ', 'system/Patient.read system/Observation.rs'],
    ['system/*.*', 'system/*.read'],
    ['system/Patient.cruds', 'system/Patient.rs'],
    ['system/Patient.rs?gender=male launch user/*.rs', 'system/Patient.rs?gender=male'],
  ])('item 75: asking for %j gives %j', async (scope, granted) => {
    expect((await service.requestToken({ scope })).body.scope).toBe(granted);
  });

  test.each([
    undefined,
    '',
    'launch fhirUser',
    'system/Nothing.read',
    'system/Patient.dance',
    'system/*.write',
    'system/*.cud',
    'system/Patient.rs?a=b',
    'system/AuditEvent.rs',
    '__introspect',
  ])('item 74: scope %j is invalid_scope', async (scope) => {
    const { status, body } = await service.requestToken({ scope });
    expect([status, body.error]).toEqual([400, 'invalid_scope']);
  });

  const signed = (claims, header?) => () => key.credentials(clientId, tokenUrl, claims, header);
  const now = Math.floor(Date.now() / 1000);
  test.each<[string, () => object, number, string, RegExp]>([
    [
      'item 26: an unknown grant type',
      () => ({ grant_type: 'not_a_grant_type' }),
      400,
      'unsupported_grant_type',
      /grant_type/,
    ],
    ['no grant type', () => ({ grant_type: undefined }), 400, 'invalid_request', /grant_type/],
    [
      'a grant type that it lacks',
      () => ({ grant_type: 'refresh_token', refresh_token: 'x' }),
      400,
      'unauthorized_client',
      /not allowed/,
    ],
    [
      'item 27: a wrong assertion type',
      () => ({ client_assertion_type: 'x' }),
      400,
      'invalid_request',
      /client_assertion_type/,
    ],
    [
      'no assertion type',
      () => ({ client_assertion_type: undefined }),
      400,
      'invalid_request',
      /client_assertion_type/,
    ],
    ['no assertion', () => ({ client_assertion: undefined }), 400, 'invalid_request', /authentication/],
    ['only its id', () => ({ client_assertion: undefined, client_id: clientId }), 401, 'invalid_client', /method/],
    ['an assertion that is no JWT', () => ({ client_assertion: 'x' }), 400, 'invalid_request', /client_assertion/],
    ['a wrong aud', signed({ aud: 'https://example.org/token' }), 401, 'invalid_client', /aud/],
    ['a wrong iss', signed({ iss: 'x' }), 401, 'invalid_client', /iss/],
    ['an unknown client', signed({ iss: 'x\0', sub: 'x\0' }), 401, 'invalid_client', /not found/],
    ['an exp in the past', signed({ exp: now - 60 }), 401, 'invalid_client', /expired/],
    ['an exp an hour ahead', signed({ exp: now + 3600 }), 401, 'invalid_client', /five minutes/],
    ['no kid', signed({}, { kid: undefined }), 401, 'invalid_client', /kid/],
    ['a jku that is not registered', signed({}, { jku: otherHost.url }), 401, 'invalid_client', /jku/],
    [
      "another key's signature",
      async () => (await createClientKey()).credentials(clientId, tokenUrl, {}, { kid: key.jwk.kid }),
      401,
      'invalid_client',
      /signature/,
    ],
  ])('item 73: %s is refused, with the cause', async (_, fields, status, error, cause) => {
    const reply = await service.requestToken(await fields());
    expect([reply.status, reply.body]).toEqual([
      status,
      { error, error_description: expect.stringMatching(cause), error_uri: expect.stringContaining('/oauth/error?') },
    ]);
  });

  test.each(['RS256', 'ES256'])('is refused an assertion signed with %s', async (alg) => {
    const { status, body } = await (await another({ alg })).requestToken();
    expect([status, body.error_description]).toEqual([401, expect.stringContaining('alg')]);
  });

  test.each([
    ['revoke', {}],
    ['introspect', { authorization: 'Bearer made-up' }],
  ])('is told the cause of an error at %s, and its page', async (endpoint, headers) => {
    const { body } = await postForm(`${gateway.url}/oauth/${endpoint}`, { token: 'x' }, headers);
    expect(Object.keys(body).sort()).toEqual(['error', 'error_description', 'error_uri']);
  });

  test('item 73: a body that is no form is invalid_request', async () => {
    const { status, body } = await httpClient(tokenUrl).post('', { grant_type: 'client_credentials' });
    expect([status, body.error]).toEqual([400, 'invalid_request']);
  });

  test('an assertion works once, even when sent eight times at once', async () => {
    const fields = await key.credentials(clientId, tokenUrl);
    const replies = await Promise.all(Array.from({ length: 8 }, () => service.requestToken(fields)));
    expect(replies.map(({ status }) => status).sort()).toEqual([200, ...Array(7).fill(401)]);
  });

  test('can revoke its own token, and no other', async () => {
    const [token, stranger] = [await service.token(), await another({})];
    const revoke = async (by) =>
      (await postForm(`${gateway.url}/oauth/revoke`, { token, ...(await by.key.credentials(by.clientId, tokenUrl)) }))
        .status;
    expect([await revoke(stranger), (await fhir(token).get(keyOf(own))).status]).toEqual([200, 200]);
    expect([await revoke(service), (await fhir(token).get(keyOf(own))).status]).toEqual([200, 401]);
  });

  test('loses what its ceiling loses, and its tokens for good when it is disabled', async () => {
    const other = await another({});
    const client = fhir(await other.token());
    const statuses = async () => [(await client.get('Patient')).status, (await client.get('Observation')).status];
    expect(await statuses()).toEqual([200, 200]);
    await admin.put(`apps/${other.clientId}`, { ...other.metadata, scope: 'system/Patient.rs' });
    expect(await statuses()).toEqual([200, 403]);
    await admin.post(`apps/${other.clientId}/disable`);
    expect([...(await statuses()), (await other.requestToken()).status]).toEqual([401, 401, 401]);
    await admin.post(`apps/${other.clientId}/enable`);
    expect([...(await statuses()), (await other.requestToken()).status]).toEqual([401, 401, 200]);
  });
});

describe('a JWKS URL', () => {
  async function register(jwks_uri: string) {
    const { body } = await admin.post('apps', { scope: 'system/*.rs', jwks_uri });
    return async (header = {}) =>
      postForm(tokenUrl, {
        grant_type: 'client_credentials',
        scope: 'system/*.rs',
        ...(await key.credentials(body.client_id, tokenUrl, {}, header)),
      });
  }

  test.each([
    ['no-store', 401, 2],
    ['max-age=600', 200, 1],
  ])('items 58, 73: with %s, a withdrawn key gives %i', async (cacheControl, status, fetches) => {
    const url = `${allowedHost.url}/${unique('keys')}`;
    const ask = await register(url);
    Object.assign(allowedHost, {
      requests: 0,
      reply: { status: 200, headers: { 'cache-control': cacheControl }, body: key.jwks },
    });
    expect((await ask({ jku: url })).status).toBe(200);
    allowedHost.reply.body = (await createClientKey()).jwks;
    expect([(await ask()).status, allowedHost.requests]).toEqual([status, fetches]);
  });

  test.each(['127.0.0.1', 'localhost', '2130706433', '[::ffff:127.0.0.1]'])(
    'at %s is never connected to',
    async (host) => {
      const { status, body } = await (await register(`https://${host}:${otherHost.port}/keys`))();
      expect([status, body.error_description, otherHost.connections]).toEqual([
        401,
        expect.stringContaining('private address'),
        0,
      ]);
    },
  );

  test('is not followed to another address, nor read past its limit', async () => {
    const ask = await register(`${allowedHost.url}/${unique('keys')}`);
    allowedHost.reply = { status: 302, headers: { location: otherHost.url }, body: {} };
    expect([(await ask()).body.error_description, otherHost.connections]).toEqual([expect.stringContaining('302'), 0]);
    allowedHost.reply = { status: 200, headers: {}, body: { ...key.jwks, padding: 'x'.repeat(70_000) } };
    expect((await ask()).body.error_description).toContain('65536 bytes');
  });

  test('in plain HTTP must be configured', async () => {
    const { status, body } = await admin.post('apps', { scope: 'system/*.rs', jwks_uri: otherHost.url });
    expect([status, body.errors.jwks_uri[0]]).toEqual([400, expect.stringContaining('PRIVATE_JWKS_ORIGINS')]);
  });
});
