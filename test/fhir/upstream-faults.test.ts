import { once } from 'node:events';
import { createServer } from 'node:http';
import {
  afterSuite,
  createTenant,
  createUser,
  eventually,
  fhirClient,
  httpClient,
  keysOf,
  nextOf,
  stack,
  startFaultProxy,
  startGateway,
  tenantTag,
} from '../support/index.js';
import { diagnostics } from './clinic.js';

const tenant = await createTenant();
const token = await (await createUser({ tenants: [tenant], roles: ['admin'] })).token();
const patient = { resourceType: 'Patient', id: 'p', meta: { tag: [tenantTag(tenant)] } };

let answer;
const issued = [];
const fake = createServer((request, response) => {
  if (request.url !== '/token') return answer(request, response);
  issued.push(request.headers.authorization);
  response.end(JSON.stringify({ access_token: `token-${issued.length}`, expires_in: 300 }));
});
await once(fake.listen(0, '127.0.0.1'), 'listening');
afterSuite(() => fake.close().closeAllConnections());
const address = `127.0.0.1:${fake.address().port}`;
const gateway = await startGateway({
  CHARTGATE_FHIR_URL: `http://${address}/fhir`,
  CHARTGATE_FHIR_TIMEOUT_SECONDS: '2',
  CHARTGATE_FHIR_TOKEN_URL: `http://${address}/token`,
  CHARTGATE_FHIR_CLIENT_ID: 'gateway',
  CHARTGATE_FHIR_CLIENT_SECRET: 'upstream-secret',
});
const client = fhirClient(`${gateway.url}/fhir`, token);

const reply = (status, body) => (_, response) =>
  response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body));
const outcome = (text) => ({ resourceType: 'OperationOutcome', issue: [{ diagnostics: text }] });

test.each([
  ['an internal error', reply(500, outcome('Secret table')), 502],
  ['an overloaded server', reply(503, 'Secret'), 503],
  ['refused credentials', reply(403, outcome('Secret')), 502],
  ['a page of HTML', reply(200, '<html>Secret</html>'), 502],
  ['a redirect', (_, response) => response.writeHead(302, { location: '/Secret' }).end(), 502],
  ['another resource than the one asked for', reply(200, { ...patient, id: 'Secret' }), 502],
  [
    'a reply cut short',
    (_, response) => response.writeHead(200).write('{"resourceType":"Patient","id":"Secret', () => response.destroy()),
    502,
  ],
  ['a stall', () => undefined, 504],
  ['a 400 about its insides', reply(400, outcome('Secret NullPointerException')), 400],
  ['a 400 with its address', reply(400, outcome(`Secret at http://${address}/fhir`)), 400],
])('%s becomes a clean error', async (_, fault, status) => {
  answer = fault;
  const response = await client.get('Patient/p');
  expect([response.status, response.body.resourceType]).toEqual([status, 'OperationOutcome']);
  expect(response.text + gateway.logs()).not.toContain('Secret');
});

test('a fault in a batch entry is logged, though the batch is a 200', async () => {
  answer = reply(507, outcome('Secret table'));
  const entry = [{ request: { method: 'GET', url: 'Patient/p' } }];
  const { status, body } = await client.post('', { resourceType: 'Bundle', type: 'batch', entry });
  expect([status, body.entry[0].response.status]).toEqual([200, expect.stringMatching(/^502/)]);
  await eventually(() => expect(gateway.logs()).toContain('The FHIR server answered 507'));
});

test("a validation message about the caller's input is passed on", async () => {
  answer = reply(422, outcome('HAPI-1821: Unknown gender "robot"'));
  const response = await client.post('Patient', { resourceType: 'Patient', gender: 'robot' });
  expect([response.status, diagnostics(response)]).toEqual([
    422,
    'The FHIR server refused the request: Unknown gender "robot"',
  ]);
});

test("references under the server's own address are made relative", async () => {
  answer = reply(200, { ...patient, managingOrganization: { reference: `http://${address}/fhir/Organization/o` } });
  expect((await client.get('Patient/p')).body.managingOrganization).toEqual({ reference: 'Organization/o' });
});

test("the server gets the gateway's own token, renewed when refused, and none of the caller's headers", async () => {
  const seen = [];
  answer = (request, response) => reply(seen.push(request.headers) === 1 ? 401 : 200, patient)(request, response);
  const extras = {
    cookie: 'a=b',
    'x-forwarded-host': 'evil.example',
    'x-cascade': 'delete',
    'content-location': 'Patient/q',
  };
  expect((await client.get('Patient/p', extras)).status).toBe(200);
  expect(seen.map(({ authorization }) => authorization)).toEqual([
    `Bearer token-${issued.length - 1}`,
    `Bearer token-${issued.length}`,
  ]);
  expect(Object.keys(seen[1]).sort()).toEqual([
    'accept',
    'accept-encoding',
    'authorization',
    'cache-control',
    'connection',
    'host',
  ]);
  expect(issued[0]).toBe(`Basic ${btoa('gateway:upstream-secret')}`);
});

test('a FHIR server that is down is a 503 that says so, and service returns unaided', async () => {
  const proxy = await startFaultProxy(stack.fhirUrl);
  const { url } = await startGateway({ CHARTGATE_FHIR_URL: proxy.url, CHARTGATE_FHIR_AUTH_HEADER: 'X-Api-Key: abc' });
  const api = httpClient(url, token);
  await proxy.stop();
  for (const path of ['fhir/Patient', 'api/patients', 'health/ready']) {
    expect(await api.get(path)).toMatchObject({
      status: 503,
      text: expect.stringContaining('The FHIR server cannot be reached'),
    });
  }
  expect((await api.get('health/live')).status).toBe(200);
  await proxy.start();
  for (const path of ['fhir/Patient', 'api/patients', 'health/ready']) expect((await api.get(path)).status).toBe(200);
  expect(new Set(proxy.calls.map(({ headers }) => headers['x-api-key']))).toEqual(new Set(['abc']));
});

test('after 200 pages of hidden records, a search gives a short page with a next link', async () => {
  const search = async (hiddenPages) => {
    let asked = 0;
    answer = (request, response) => {
      const isHidden = ++asked <= hiddenPages;
      const link = isHidden ? [{ relation: 'next', url: `http://${address}/fhir/Patient?page=${asked}` }] : [];
      const resource = isHidden ? { resourceType: 'Patient', id: 'hidden' } : patient;
      reply(200, { resourceType: 'Bundle', link, entry: [{ resource }] })(request, response);
    };
    const { body } = await client.get('Patient');
    return [asked, keysOf(body), nextOf(body) !== undefined];
  };
  expect(await search(199)).toEqual([200, ['Patient/p'], false]);
  expect(await search(200)).toEqual([200, [], true]);
});

test('a search may draw on 200 ValueSets and CodeSystems', async () => {
  answer = reply(200, { resourceType: 'Bundle' });
  const drawingOn = (count) =>
    client.get(`Observation?code:in=${Array.from({ length: count }, (_, n) => `https://sets.example/${n}`)}`);
  expect((await drawingOn(200)).status).toBe(200);
  expect(await drawingOn(201)).toMatchObject({ status: 400, text: expect.stringContaining('limit of 200') });
});

test('a streamed Binary that fails halfway cuts the connection', async () => {
  const binary = {
    ...patient,
    resourceType: 'Binary',
    contentType: 'text/plain',
    securityContext: { reference: 'Patient/p' },
  };
  const download = async (finish) => {
    answer = (request, response) =>
      request.headers.accept === '*/*'
        ? response.writeHead(200).write('A note', () => setTimeout(() => finish(response), 100))
        : reply(200, request.url.includes('Binary') ? binary : patient)(request, response);
    return (await fetch(`${gateway.url}/fhir/Binary/p`, { headers: { authorization: `Bearer ${token}` } })).text();
  };
  expect(await download((response) => response.end())).toBe('A note');
  await expect(download((response) => response.destroy())).rejects.toThrow();
});

test('a caller who hangs up cancels the upstream call', async () => {
  const { url } = await startGateway({ CHARTGATE_FHIR_URL: `http://${address}/fhir` });
  const hangUp = new AbortController();
  let cancelled = false;
  answer = (_, response) => {
    response.on('close', () => (cancelled = true));
    hangUp.abort();
  };
  await expect(
    fetch(`${url}/fhir/Patient`, { headers: { authorization: `Bearer ${token}` }, signal: hangUp.signal }),
  ).rejects.toThrow();
  await eventually(() => expect(cancelled).toBe(true), 10);
});

test("a resource goes on in the server's own text, unless that text has two meanings", async () => {
  const spaced = JSON.stringify({ ...patient, multipleBirthInteger: 2 }, null, 3);
  const twice = `{"meta":{"tag":[{"code":"hidden"}]},${JSON.stringify(patient).slice(1)}`;
  for (const [sent, released] of [
    [spaced, spaced],
    [twice, JSON.stringify({ meta: patient.meta, ...patient })],
  ]) {
    answer = reply(200, sent);
    expect((await client.get('Patient/p')).text).toBe(released);
    answer = reply(200, `{"resourceType":"Bundle","entry":[{"resource":${sent}}]}`);
    expect((await client.get('Patient')).text).toContain(`"resource":${released},`);
  }
});
