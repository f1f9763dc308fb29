import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { exportJWK } from 'jose';
import { Agent, request } from 'undici';
import { checkShape } from '#fhir';
import { freePort } from '#local-stack';
import {
  createClientKey,
  httpClient,
  needOpenssl,
  postForm,
  runCli,
  sql,
  startGateway,
  tempFolder,
  unique,
} from '../support/index.js';
import { APP_ORIGIN, CEILING, openPractice } from './practice.js';

const practice = await openPractice();
const { gateway, url, base, tenant, otherTenant, ann, zed, asAnn, api, register, statusOf } = practice;
const anyone = httpClient(url);
const [foreignAdmin, doctor] = [
  await practice.apiOf(await practice.user(['admin'], { tenants: [otherTenant] })),
  await practice.apiOf(practice.doctor),
];
const app = await register();
const key = await createClientKey();
const plain = { redirect_uris: [`${APP_ORIGIN}/callback`], token_endpoint_auth_method: 'none' };

describe('discovery', () => {
  test.each([base, `${base}/${tenant}`])(
    'items 1, 2, 3, 4, 5, 37: a FHIR base describes its server',
    async (fhirBase) => {
      const { status, headers, body } = await anyone.get(`${fhirBase}/.well-known/smart-configuration`, {
        accept: 'text/html',
        origin: 'https://example.org',
      });
      expect([status, headers.get('content-type'), headers.get('access-control-allow-origin')]).toEqual([
        200,
        'application/json; charset=utf-8',
        '*',
      ]);
      expect(body).toMatchObject({
        issuer: `${url}/oauth`,
        jwks_uri: `${url}/oauth/jwks`,
        authorization_endpoint: `${url}/oauth/authorize`,
        token_endpoint: `${url}/oauth/token`,
        grant_types_supported: expect.arrayContaining(['authorization_code', 'client_credentials']),
        code_challenge_methods_supported: ['S256'],
        capabilities: expect.arrayContaining([
          'launch-ehr',
          'launch-standalone',
          'authorize-post',
          'client-confidential-asymmetric',
          'sso-openid-connect',
          'permission-v2',
          'smart-app-state',
        ]),
      });
      expect(new Set(body.capabilities).size).toBe(20);
    },
  );

  test('items 5, 86: the CapabilityStatement has the same endpoints', async () => {
    const [{ body, headers }, smart] = [
      await anyone.get(`${base}/metadata`, { origin: 'https://example.org' }),
      (await anyone.get(`${base}/.well-known/smart-configuration`)).body,
    ];
    const [{ url: name, extension }] = body.rest[0].security.extension;
    expect([name, headers.get('access-control-allow-origin')]).toEqual([
      'http://fhir-registry.smarthealthit.org/StructureDefinition/oauth-uris',
      '*',
    ]);
    expect(Object.fromEntries(extension.map((one) => [one.url, one.valueUri]))).toEqual({
      authorize: smart.authorization_endpoint,
      token: smart.token_endpoint,
      register: smart.registration_endpoint,
      manage: smart.management_endpoint,
      introspect: smart.introspection_endpoint,
      revoke: smart.revocation_endpoint,
    });
  });

  test.each([
    ['oauth/token', APP_ORIGIN, APP_ORIGIN],
    ['fhir/Patient', APP_ORIGIN, APP_ORIGIN],
    ['api/apps', APP_ORIGIN, null],
    ['oauth/token', 'https://example.org', null],
    ['fhir/Patient', 'null', null],
  ])('item 15: %s answers %s with the allowed origin %s', async (path, origin, allowed) => {
    const preflight = await anyone.send('OPTIONS', path, undefined, {
      origin,
      'access-control-request-method': 'POST',
    });
    const call = await anyone.post(path, 'a=b', { origin, 'content-type': 'application/x-www-form-urlencoded' });
    expect([preflight, call].map(({ headers }) => headers.get('access-control-allow-origin'))).toEqual([
      allowed,
      allowed,
    ]);
  });

  test('items 33, 34, 35, 36: the brands of each base are published as their administrators set them', async () => {
    async function brandsOf(fhirBase: string) {
      const smart = (await anyone.get(`${fhirBase}/.well-known/smart-configuration`)).body;
      const { body, headers } = await anyone.get(smart.user_access_brand_bundle, { origin: 'https://example.org' });
      expect([body.type, body.meta.lastUpdated, headers.get('access-control-allow-origin')]).toEqual([
        'collection',
        body.timestamp,
        '*',
      ]);
      expect((await anyone.get(smart.user_access_brand_bundle, { 'if-none-match': headers.get('etag') })).status).toBe(
        304,
      );
      const all = (type) =>
        body.entry.map(({ resource }) => resource).filter(({ resourceType }) => resourceType === type);
      for (const { resource } of body.entry) checkShape(structuredClone(resource));
      for (const [at, { id, address }] of all('Endpoint').entries()) {
        const { endpoint, extension, telecom } = all('Organization')[at];
        const references = [{ reference: `Endpoint/${id}` }];
        expect([endpoint, [extension.at(-1).extension.at(-1).valueReference], telecom.length]).toEqual([
          references,
          references,
          1,
        ]);
        expect((await anyone.get(`${address}/metadata`)).body.resourceType).toBe('CapabilityStatement');
      }
      const primary = all('Organization').filter(
        ({ identifier }) => identifier[0].value === smart.user_access_brand_identifier.value,
      );
      return [primary.map(({ name }) => name), all('Organization').length];
    }
    const brand = {
      name: 'Example Clinic',
      website: 'https://example.org',
      logoUrl: 'https://example.org/logo.svg',
      portalUrl: 'https://example.org/portal',
    };
    expect(await brandsOf(`${base}/${tenant}`)).toEqual([['localhost'], 1]);
    const puts = [
      doctor.put('brand', brand),
      api.put('brand', { ...brand, website: 'javascript:alert(1)' }),
      api.put('brand', brand),
    ];
    expect((await Promise.all(puts)).map(({ status }) => status)).toEqual([403, 400, 200]);
    expect([(await api.get('brand')).body, (await foreignAdmin.get('brand')).status]).toEqual([brand, 404]);
    expect([await brandsOf(`${base}/${tenant}`), await brandsOf(base)]).toEqual([
      [['Example Clinic'], 1],
      [['localhost'], 2],
    ]);
    await api.delete('brand');
    expect(await brandsOf(base)).toEqual([['localhost'], 1]);
  });
});

describe('/api/apps', () => {
  test('item 58: gives back the metadata with an id, and a secret only once', async () => {
    const metadata = {
      client_name: 'Growth chart',
      description: 'Plots growth.',
      logo_uri: `${APP_ORIGIN}/logo.png`,
      launch_uri: `${APP_ORIGIN}/go`,
      redirect_uris: plain.redirect_uris,
      scope: 'openid patient/*.rs',
    };
    const { status, body } = await api.post('apps', { ...metadata, scope: `${metadata.scope} email`, unknown: 1 });
    const { client_secret, client_secret_expires_at, ...stored } = body;
    expect([status, client_secret.length, client_secret_expires_at, body.unknown]).toEqual([201, 43, 0, undefined]);
    expect(stored).toMatchObject({ ...metadata, token_endpoint_auth_method: 'client_secret_basic', disabled: false });
    expect((await api.get(`apps/${body.client_id}`)).body).toEqual(stored);
    expect((await api.get('apps')).body.data).toContainEqual(stored);

    const card = {
      clientId: body.client_id,
      name: 'Growth chart',
      description: 'Plots growth.',
      logoUrl: metadata.logo_uri,
    };
    expect([(await doctor.get('apps/gallery')).body, (await foreignAdmin.get('apps/gallery')).body]).toEqual([
      expect.arrayContaining([card]),
      [],
    ]);
    await api.post(`apps/${body.client_id}/disable`);
    expect((await doctor.get('apps/gallery')).body).not.toContainEqual(card);
  });

  test.each([
    ['GET', ''],
    ['PUT', ''],
    ['DELETE', ''],
    ['POST', '/disable'],
    ['POST', '/enable'],
    ['POST', '/rotate-secret'],
  ])("%s of an app%s is for its own tenant's administrators", async (method, suffix) => {
    const send = async (client) =>
      (await client.send(method, `apps/${app.id}${suffix}`, method === 'PUT' ? plain : undefined)).status;
    expect([await send(foreignAdmin), await send(doctor), (await foreignAdmin.get('apps')).body.total]).toEqual([
      404, 403, 0,
    ]);
  });

  test("no route takes an app's token, even an administrator's", async () => {
    const asApp = httpClient(`${url}/api`, (await app.launch(practice.admin, { scope: 'user/*.cruds' })).access_token);
    const routes = [
      ...['GET', 'PUT', 'DELETE'].map((method) => [method, `apps/${app.id}`]),
      ...['rotate-secret', 'disable', 'enable', 'debug-token'].map((action) => ['POST', `apps/${app.id}/${action}`]),
      ...['POST', 'DELETE'].map((method) => [method, 'apps/registration-tokens']),
    ];
    for (const [method, path] of routes) {
      const { status, text } = await asApp.send(method, path, method === 'GET' ? undefined : plain);
      expect([method, path, status, text]).toEqual([method, path, 403, expect.stringContaining('FirstPartyClient')]);
    }
  });

  test('an app with only a redirect URI has the default scope, opens there, and is not in the gallery', async () => {
    const { client_id: clientId, scope } = (await api.post('apps', plain)).body;
    expect(scope.split(' ').sort()).toEqual(CEILING.replaceAll('cruds', 'rs').split(' ').sort());
    const { launchUrl } = (await doctor.post('launches', { clientId }, { 'x-tenant': tenant })).body;
    const { origin, pathname, searchParams } = new URL(launchUrl);
    expect([origin + pathname, searchParams.get('iss')]).toEqual([plain.redirect_uris[0], `${base}/${tenant}`]);
    const gallery = (await doctor.get('apps/gallery')).body.map((card) => card.clientId);
    expect([gallery.includes(app.id), gallery.includes(clientId)]).toEqual([true, false]);
  });

  test("the origin of an app's launch_uri may call from a browser, while the app is enabled", async () => {
    const origin = 'https://launch.example.org';
    const client = await register('none', { launch_uri: `${origin}/go` });
    const allowed = async () => (await client.call('token', {}, { origin })).headers.get('access-control-allow-origin');
    expect(await allowed()).toBe(origin);
    await api.post(`apps/${client.id}/disable`);
    expect(await allowed()).toBeNull();
  });

  test('client_secret_post takes the secret in the form', async () => {
    const client = await register('client_secret_post');
    const introspect = async (client_secret) =>
      (await postForm(`${url}/oauth/introspect`, { client_id: client.id, client_secret, token: 'x' })).status;
    expect([await introspect(client.secret), await introspect('wrong')]).toEqual([200, 401]);
  });

  test('disabling ends its approvals and codes for good', async () => {
    const client = await register();
    const [tokens, { answer, exchange }] = [await client.launch(asAnn), await client.approve(asAnn)];
    expect(await statusOf(tokens, ann.patient)).toBe(200);
    await api.post(`apps/${client.id}/disable`);
    await api.post(`apps/${client.id}/enable`);
    expect([
      await statusOf(tokens, ann.patient),
      (await client.refresh(tokens.refresh_token)).status,
      (await exchange(answer.code)).status,
      await statusOf(await client.launch(asAnn), ann.patient),
    ]).toEqual([401, 400, 400, 200]);
  });

  test('each change to an app is in the audit trail', async () => {
    const { id, metadata } = await register('client_secret_basic');
    await api.put(`apps/${id}`, metadata);
    for (const action of ['rotate-secret', 'disable', 'enable']) await api.post(`apps/${id}/${action}`);
    await api.delete(`apps/${id}`);
    const records = await sql(
      gateway.env.CHARTGATE_DATABASE_URL,
      "select interaction from audit_records where $1 = any(resources) and outcome = 'allowed' order by seq",
      [`App/${id}`],
    );
    expect(records.map(({ interaction }) => interaction)).toEqual(
      ['create', 'update', 'rotate-secret', 'disable', 'enable', 'delete'].map((change) => `app-${change}`),
    );
  });

  test("another tenant's app cannot be launched from a chart", async () => {
    expect((await foreignAdmin.post('launches', { clientId: app.id })).status).toBe(404);
  });

  test('a new secret replaces the old one, and keeps the grants', async () => {
    const client = await register('client_secret_basic');
    const { refresh_token } = await client.launch(asAnn);
    const rotated = practice.appOf((await api.post(`apps/${client.id}/rotate-secret`)).body);
    await api.put(`apps/${client.id}`, { ...client.metadata, client_name: 'Renamed' });
    expect([(await client.refresh(refresh_token)).status, (await rotated.refresh(refresh_token)).status]).toEqual([
      401, 200,
    ]);
    expect((await api.post(`apps/${app.id}/rotate-secret`)).status).toBe(409);
  });

  test('item 58: a native app launches to its own scheme, and refreshes', async () => {
    const native = await register('none', { redirect_uris: ['org.example.app:/callback'] });
    expect((await native.refresh((await native.launch(asAnn)).refresh_token)).status).toBe(200);
  });

  test.each<[string, object | (() => Promise<object>)]>([
    ['redirect_uris', { redirect_uris: [] }],
    ['redirect_uris', { redirect_uris: ['javascript:alert(1)'] }],
    ['redirect_uris', { redirect_uris: ['https://*.example.org/'] }],
    ['redirect_uris', { redirect_uris: ['https://example.org/#x'] }],
    ['redirect_uris.0', { redirect_uris: ['/callback'] }],
    ['launch_uri', { launch_uri: 'javascript:alert(1)' }],
    ['logo_uri', { logo_uri: 'data:text/html,x' }],
    ['client_name', { client_name: 'Safe\u202eppa' }],
    ['client_name', { client_name: 'x'.repeat(101) }],
    ['scope', { scope: 'patient/Thing.rs' }],
    ['scope', { scope: 'email' }],
    ['scope', { scope: Array.from({ length: 13 }, (_, at) => `patient/*.rs?_id=a${at}`).join(' ') }],
    ['grant_types.0', { grant_types: ['password'] }],
    ['token_endpoint_auth_method', { grant_types: ['client_credentials'], scope: 'system/*.rs' }],
    ['jwks', { token_endpoint_auth_method: 'private_key_jwt' }],
    ['jwks', { token_endpoint_auth_method: 'private_key_jwt', jwks: { keys: [key.jwk, key.jwk] } }],
    ['jwks.keys.0', async () => ({ jwks: { keys: [{ ...(await exportJWK(key.privateKey)), kid: 'k' }] } })],
  ])('names %s as wrong in %j', async (field, fields) => {
    const { status, body } = await api.post('apps', {
      ...plain,
      ...(typeof fields === 'function' ? await fields() : fields),
    });
    expect([status, Object.keys(body.errors ?? {})]).toEqual([400, [field]]);
  });
});

describe('registration in demo mode', () => {
  test("is open, for an app that is no tenant's and that its users are warned of", async () => {
    const { status, body } = await anyone.post('oauth/register', plain);
    expect([status, (await api.get(`apps/${body.client_id}`)).status]).toEqual([201, 404]);
    const both = await practice.user(['nurse'], { tenants: [tenant, otherTenant] });
    const { page, exchange } = await practice.appOf(body).begin(both);
    const consent = await page.submit({ tenant: otherTenant });
    expect(consent.words).toContain('No administrator has checked');
    const tokens = (await exchange((await consent.submit({ decision: 'allow' })).answer.code)).body;
    expect([tokens.tenant, await statusOf(tokens, zed.patient), await statusOf(tokens, ann.patient)]).toEqual([
      otherTenant,
      200,
      404,
    ]);
  });

  test.each([
    [{ ...plain, scope: 'openid system/*.rs' }, 'invalid_client_metadata'],
    [{ jwks: key.jwks, scope: '__introspect' }, 'invalid_client_metadata'],
    [{ ...plain, redirect_uris: ['nowhere'] }, 'invalid_redirect_uri'],
    ['{', 'invalid_request'],
  ])('refuses %j as %s', async (metadata, error) => {
    expect(await anyone.post('oauth/register', metadata)).toMatchObject({
      status: 400,
      body: { error, error_uri: expect.any(String) },
    });
  });
});

needOpenssl().describe('a gateway outside demo mode, with a certificate', () => {
  const folder = tempFolder();
  const [cert, tlsKey] = ['cert.pem', 'key.pem'].map((name) => join(folder, name));
  let port: number, production, dispatcher: Agent;

  async function send(path: string, json?: object, token?: string) {
    const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
    const reply = await request(`https://localhost:${port}/${path}`, {
      dispatcher,
      headers,
      method: json ? 'POST' : 'GET',
      body: JSON.stringify(json),
    });
    return { status: reply.statusCode, headers: reply.headers, text: await reply.body.text() };
  }
  const authorize = (client_id) =>
    send(
      `oauth/authorize?${new URLSearchParams({ client_id, redirect_uri: plain.redirect_uris[0], response_type: 'code', scope: 'openid', state: 's', aud: `https://localhost:${port}/fhir`, code_challenge: 'c'.repeat(43), code_challenge_method: 'S256' })}`,
    );

  beforeAll(async () => {
    const made =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=localhost -addext subjectAltName=DNS:localhost';
    execFileSync('openssl', [...made.split(' '), '-out', cert, '-keyout', tlsKey], { stdio: 'ignore' });
    [port, dispatcher] = [await freePort(), new Agent({ connect: { ca: readFileSync(cert) } })];
    const own = Object.keys(gateway.env)
      .filter((name) => /CLIENT_SECRET|LISTENER_SECRET|FIRST_PARTY/.test(name))
      .map((name) => [name, unique('x').repeat(5)]);
    production = await startGateway({
      ...gateway.env,
      ...Object.fromEntries(own),
      CHARTGATE_DEMO: 'off',
      CHARTGATE_PORT: String(port),
      CHARTGATE_PUBLIC_URL: undefined,
      CHARTGATE_SMART_CLIENT_SECRET: undefined,
      CHARTGATE_TLS_CERT_FILE: cert,
      CHARTGATE_TLS_KEY_FILE: tlsKey,
    });
  }, 90_000);
  afterAll(() => dispatcher.close());

  test.each([
    ['TLSv1.3', 'TLSv1.3'],
    ['TLSv1.2', 'TLSv1.2'],
    ['TLSv1.1', 'ERR_SSL_TLSV1_ALERT_PROTOCOL_VERSION'],
  ] as const)('items 6, 58, 60: answers %s with %s', async (version, outcome) => {
    const socket = connect({
      port,
      host: '127.0.0.1',
      servername: 'localhost',
      ca: readFileSync(cert),
      minVersion: version,
      maxVersion: version,
      ciphers: 'DEFAULT@SECLEVEL=0',
    });
    const result = await new Promise((resolve) =>
      socket.on('secureConnect', () => resolve(socket.getProtocol())).on('error', (error) => resolve(error['code'])),
    );
    socket.destroy();
    expect(result).toBe(outcome);
  });

  test('item 6: advertises https, sets secure cookies, and says when it lacks the sign-in secret', async () => {
    expect(JSON.parse((await send('oauth/.well-known/openid-configuration')).text).token_endpoint).toBe(
      `https://localhost:${port}/oauth/token`,
    );
    const { headers } = await authorize(app.id);
    for (const cookie of headers['set-cookie']) expect(cookie).toMatch(/samesite=lax; secure; httponly/);
    expect((await send('oauth/manage')).text).toContain('CHARTGATE_SMART_CLIENT_SECRET is not set');
  });

  test("registers an app only with an unused token, in that token's tenant", async () => {
    const { token } = (await api.post('apps/registration-tokens')).body;
    const refused = [
      await send('oauth/register', plain),
      await send('oauth/register', plain, 'made-up'),
      await send('oauth/register', { ...plain, scope: 'system/*.rs' }, token),
      await send('oauth/register', { ...plain, redirect_uris: ['http://example.org/callback'] }, token),
    ];
    expect(refused.map(({ text }) => JSON.parse(text).error)).toEqual([
      'invalid_token',
      'invalid_token',
      'invalid_client_metadata',
      'invalid_redirect_uri',
    ]);
    const twice = await Promise.all([1, 2].map(() => send('oauth/register', plain, token)));
    expect(twice.map(({ status }) => status).sort()).toEqual([201, 401]);
    const path = `apps/${JSON.parse(twice.find(({ status }) => status === 201).text).client_id}`;
    expect([(await api.get(path)).status, (await foreignAdmin.get(path)).status]).toEqual([200, 404]);
  });

  test('takes a redirect URI in plain HTTP on localhost', async () => {
    const { token } = (await api.post('apps/registration-tokens')).body;
    const local = { ...plain, redirect_uris: ['http://localhost:3000/app'] };
    expect((await send('oauth/register', local, token)).status).toBe(201);
  });

  test("revokes a tenant's registration tokens, and no other's", async () => {
    const [own, foreign] = await Promise.all(
      [api, foreignAdmin].map((admin) => admin.post('apps/registration-tokens')),
    );
    expect((await api.delete('apps/registration-tokens')).status).toBe(204);
    expect((await send('oauth/register', plain, own.body.token)).text).toContain('invalid_token');
    expect((await send('oauth/register', plain, foreign.body.token)).status).toBe(201);
  });

  test('has no debug endpoint, and no use for an app that registered openly', async () => {
    const path = `api/apps/${app.id}/debug-token`;
    expect([(await anyone.post(path, {})).status, (await send(path, {})).status]).toEqual([401, 404]);
    expect((await authorize((await anyone.post('oauth/register', plain)).body.client_id)).text).toContain(
      'invalid_client',
    );
  });

  test('does not start with a key that is no key', async () => {
    const { code, stderr } = await runCli(['serve'], { env: { ...production.env, CHARTGATE_TLS_KEY_FILE: cert } });
    expect([code, stderr]).toEqual([1, expect.stringContaining('CHARTGATE_TLS_KEY_FILE must be')]);
  });
});
