import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  createTenant,
  createUser,
  httpClient,
  launchBrowser,
  needBrowser,
  runCli,
  startGateway,
  tempFolder,
} from '../support/index.js';

const tenant = await createTenant();
const signIn = async () => (await createUser({ tenants: [tenant], roles: ['practitioner'] })).token();
const METRICS = 'a-token-for-the-metrics';
const gateway = await startGateway({ CHARTGATE_METRICS_TOKEN: METRICS });
const doctor = httpClient(gateway.url, await signIn());
const FRONT_END = { origin: 'http://localhost:7002' };

test.each(['api/me', 'api/users', 'nowhere', 'fhir/Patient', '%zz'])(
  '/%s has the security headers, a request id and no fingerprint',
  async (path) => {
    const headers = Object.fromEntries((await doctor.get(path)).headers);
    expect(headers).toMatchObject({
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      'x-frame-options': 'DENY',
      'referrer-policy': 'no-referrer',
    });
    expect(Object.keys(headers)).toEqual(
      expect.arrayContaining([
        'content-security-policy',
        'strict-transport-security',
        'permissions-policy',
        'x-request-id',
      ]),
    );
    expect([headers.server, headers['x-powered-by']]).toEqual([undefined, undefined]);
  },
);

test('an error has the one shape, with the request id of the header and the log', async () => {
  const { body } = await doctor.get('api/users?search=Secret', { 'x-request-id': 'trace-12345' });
  expect(body).toEqual({
    code: 'FORBIDDEN',
    message: expect.stringContaining('CanManageUsers'),
    status: 403,
    requestId: 'trace-12345',
  });
  expect((await doctor.get('api/me', { 'x-request-id': '"},{' })).headers.get('x-request-id')).toMatch(
    /^[\da-f-]{36}$/,
  );
  expect(gateway.logs()).toContain('"requestId":"trace-12345"');
  expect(gateway.logs()).not.toContain('Secret');
});

test.each([
  ['{"firstName":', {}, 400],
  ['[]', {}, 400],
  ['{"firstName":"a\\u0000"}', {}, 400],
  ['{"email":"a\\ud800@example.org"}', {}, 400],
  ['a=b', { 'content-type': 'text/plain' }, 415],
  [`"${'x'.repeat(1 << 20)}"`, {}, 413],
])('bad body %# is refused, and not even read without a token', async (body, headers, status) => {
  expect(await doctor.post('api/patients', body, headers)).toMatchObject({ status, body: { code: 'BAD_REQUEST' } });
  expect((await httpClient(gateway.url).post('api/patients', body, headers)).status).toBe(401);
});

test('an object may have 200 fields', async () => {
  const fields = (count) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`k${n}`, 1]));
  expect((await doctor.post('api/patients', { extra: fields(200) })).body.errors).toHaveProperty('firstName');
  expect((await doctor.post('api/patients', { extra: fields(201) })).body.message).toContain('200 fields');
});

test('CORS admits the configured origin, with credentials, and no other', async () => {
  const preflight = (origin) =>
    httpClient(gateway.url).send('OPTIONS', 'api/patients', undefined, {
      origin,
      'access-control-request-method': 'PUT',
      'access-control-request-headers': 'authorization',
    });
  expect(Object.fromEntries((await preflight(FRONT_END.origin)).headers)).toMatchObject({
    'access-control-allow-origin': FRONT_END.origin,
    'access-control-allow-credentials': 'true',
    'access-control-allow-headers': 'authorization',
  });
  expect((await preflight('https://elsewhere.example')).headers.has('access-control-allow-origin')).toBe(false);
});

test('metrics need their own token, and hold route patterns only', async () => {
  await doctor.get('api/patients/some-patient');
  const { text } = await httpClient(gateway.url, METRICS).get('metrics');
  expect([text.includes('route="/api/patients/:id"'), text.includes('some-patient')]).toEqual([true, false]);
  expect([(await doctor.get('metrics')).status, (await httpClient(gateway.url).get('metrics')).status]).toEqual([
    401, 401,
  ]);
});

const chromium = await needBrowser();

chromium.test('Swagger shows the API in a browser, under its content security policy', async () => {
  const page = await (await launchBrowser()).newPage();
  await page.goto(`${gateway.url}/swagger`);
  await page.locator('[data-path="/api/patients/{id}"]').first().waitFor();
  const { body } = await httpClient(gateway.url).get('openapi.json');
  expect(body.components.schemas.CreatePatient.required).toEqual(['firstName', 'lastName', 'birthDate', 'gender']);
});

test('rate limits are per caller, stricter for writes, and per address before sign-in', async () => {
  const { url, stop } = await startGateway({
    CHARTGATE_RATE_LIMIT: '5',
    CHARTGATE_RATE_LIMIT_WRITES: '2',
    CHARTGATE_RATE_LIMIT_ANONYMOUS: '2',
  });
  const [one, other, nobody] = [doctor.token, await signIn(), undefined].map((token) => httpClient(url, token));
  const thrice = async (attempt) => [(await attempt()).status, (await attempt()).status, (await attempt()).status];
  expect(await thrice(() => one.post('api/patients', {}))).toEqual([400, 400, 429]);
  expect(await thrice(() => one.get('api/me'))).toEqual([200, 200, 429]);
  expect(
    await thrice(() => nobody.get('api/me', { 'x-forwarded-for': `127.0.0.${Math.ceil(Math.random() * 250)}` })),
  ).toEqual([401, 401, 429]);
  expect([(await other.get('api/me')).status, (await nobody.get('health/live')).status]).toEqual([200, 200]);

  const { body, headers } = await one.get('api/me', FRONT_END);
  expect([body.code, Number(headers.get('retry-after')) > 0, headers.get('access-control-allow-origin')]).toEqual([
    'RATE_LIMITED',
    true,
    FRONT_END.origin,
  ]);
  await stop();
});

test.each([
  [undefined, 403],
  ['127.0.0.1', 200],
])('the address list believes X-Forwarded-For only from a trusted proxy (%s)', async (proxies, status) => {
  const { url, stop } = await startGateway({
    CHARTGATE_IP_ALLOW_LIST: '127.8.0.0/16',
    CHARTGATE_TRUSTED_PROXIES: proxies,
  });
  const client = httpClient(url, doctor.token);
  expect((await client.get('api/me', { 'x-forwarded-for': '127.8.0.1' })).status).toBe(status);
  expect((await client.get('api/me', { 'x-forwarded-for': '127.8.0.1, 127.9.0.1' })).status).toBe(403);
  expect((await client.get('health/live')).status).toBe(200);
  await stop();
});

test('a bad .env, policy file or port stops the start with its place and cause', async () => {
  const cwd = tempFolder();
  const serve = (env) => runCli(['serve'], { cwd, env: { ...gateway.env, ...env } });
  writeFileSync(join(cwd, 'own.yaml'), readFileSync('policy.yaml', 'utf8').replace('version: 1', 'version: 7'));
  expect(await serve({ CHARTGATE_POLICY_FILE: 'own.yaml' })).toMatchObject({
    code: 1,
    stderr: 'own.yaml:3: version: must be 1\n',
  });
  expect(await serve({})).toMatchObject({ code: 1, stderr: expect.stringMatching(/^Port \d+ is taken\..*\n$/) });
  writeFileSync(join(cwd, '.env'), '\uFEFFCHARTGATE_RATE_LIMIT=lots\r\n');
  expect(await serve({})).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('CHARTGATE_RATE_LIMIT (in .env) must be a whole number'),
  });
});
