import { once } from 'node:events';
import { request } from 'node:http';
import { runExport, settled, startExport } from '../exports/jobs.js';
import { observation, withId } from '../fhir/clinic.js';
import { getAfresh } from '../replicas/connections.js';
import {
  createTenant,
  createUser,
  eventually,
  fhirClient,
  hapi,
  httpClient,
  keyOf,
  plant,
  sql,
  stack,
  startFaultProxy,
  startGateway,
  tempFolder,
  unique,
} from '../support/index.js';

const [tenant, upstream, METRICS_TOKEN] = [
  await createTenant(),
  await startFaultProxy(stack.fhirUrl),
  unique('metrics-token'),
];
const patient = withId({ resourceType: 'Patient' });
const binary = withId({
  resourceType: 'Binary',
  contentType: 'text/plain',
  data: 'aGk=',
  securityContext: { reference: keyOf(patient) },
});
await plant(tenant, [patient, binary]);
const usual = await startGateway({
  CHARTGATE_FHIR_URL: upstream.url,
  CHARTGATE_STORAGE_DIR: tempFolder(),
  CHARTGATE_JOB_WORKERS: '0',
});
const small = await startGateway({
  CHARTGATE_FHIR_URL: upstream.url,
  CHARTGATE_DATABASE_URL: usual.env.CHARTGATE_DATABASE_URL,
  CHARTGATE_STORAGE_DIR: usual.env.CHARTGATE_STORAGE_DIR,
  CHARTGATE_MAX_CONCURRENT_REQUESTS: '8',
  CHARTGATE_TRUSTED_PROXIES: '127.0.0.1',
  CHARTGATE_METRICS_TOKEN: METRICS_TOKEN,
  CHARTGATE_SHUTDOWN_DELAY_SECONDS: '3',
});
const user = await createUser({ tenants: [tenant], roles: ['practitioner'] });
const [first, second, third] = [await user.token(), await user.token(), await user.token()];
const read = ({ url }, token: string) => getAfresh(`${url}/fhir/${keyOf(patient)}`, token);
const times = <T>(length: number, make: () => T) => Array.from({ length }, make);
const statuses = async (replies) => (await Promise.all(replies)).map(({ status }) => status);
const arrived = (count: number) => eventually(() => expect(upstream.calls.length).toBeGreaterThanOrEqual(count));
afterEach(() => upstream.intercept());

/** Holds every call but the readiness probe's until the returned function is called. */
function holdUpstream() {
  const { promise, resolve } = Promise.withResolvers();
  upstream.calls.length = 0;
  upstream.intercept(async (call, forward) => (/metadata|probe/.test(call.url) || (await promise), forward()));
  return resolve;
}

test('one caller gets three quarters of the places, the rest are shed, and health checks pass', async () => {
  const release = holdUpstream();
  const held = times(6, () => read(small, first));
  await arrived(6);
  expect((await read(small, first)).status).toBe(503);
  held.push(...times(2, () => read(small, second)));
  await arrived(8);

  const shed = await read(small, third);
  expect([shed.status, shed.headers['retry-after'], JSON.parse(shed.text).issue[0].code]).toEqual([
    503,
    '1',
    'throttled',
  ]);
  expect(upstream.calls).toHaveLength(8);
  const exempt = ['health/live', 'health/ready', 'metrics'].map((path) =>
    getAfresh(`${small.url}/${path}`, METRICS_TOKEN),
  );
  expect(await statuses(exempt)).toEqual([200, 200, 200]);
  release();
  expect(await statuses(held)).toEqual(Array(8).fill(200));
  expect((await read(small, third)).status).toBe(200);
});

test('clients that are slow to send give their places up, and are still served', async () => {
  const body = JSON.stringify(observation(patient));
  const slow = [...times(4, () => first), ...times(4, () => second)].map((token, n) => {
    const headers = {
      'x-forwarded-for': `192.0.2.${n}`,
      authorization: `Bearer ${token}`,
      'content-type': 'application/fhir+json',
      expect: '100-continue',
    };
    return request(`${small.url}/fhir/Observation`, { method: 'POST', headers, agent: false });
  });
  await Promise.all(slow.map((outgoing) => once(outgoing, 'continue')));
  await eventually(async () => expect((await read(small, third)).status).toBe(200));
  const replies = await Promise.all(slow.map((outgoing) => once(outgoing.end(body), 'response')));
  expect(replies.map(([reply]) => reply.resume().statusCode)).toEqual(Array(8).fill(201));
});

test('an address that makes tokens up gets one share, however many it makes', async () => {
  const type = 'application/x-www-form-urlencoded';
  const requests = times(8, () => {
    const headers = {
      authorization: unique('Basic '),
      'x-forwarded-for': '192.0.2.99',
      'content-type': type,
      expect: '100-continue',
    };
    return request(`${small.url}/oauth/token`, { method: 'POST', headers, agent: false });
  });
  const replies = Promise.all(requests.map((outgoing) => once(outgoing, 'response')));
  await Promise.all(requests.map((outgoing) => once(outgoing, 'continue')));
  expect((await read(small, third)).status).toBe(200);
  for (const outgoing of requests) outgoing.on('error', () => undefined).end('grant_type=client_credentials');
  expect((await replies).filter(([reply]) => reply.resume().statusCode === 503)).toHaveLength(2);
});

test("a message on the channel that is not a replica's is passed over", async () => {
  await sql(usual.env.CHARTGATE_DATABASE_URL!, "notify chartgate, 'not JSON'");
  await eventually(() => expect(usual.logs()).toContain('could not be read'));
  expect((await read(usual, first)).status).toBe(200);
});

test('with the default settings, 500 requests of one caller at once are all served', async () => {
  const { text } = await hapi.get(keyOf(patient));
  const { promise, resolve } = Promise.withResolvers();
  upstream.intercept(async () => (await promise, { status: 200, body: text }));
  const headers = { authorization: `Bearer ${first}`, expect: '100-continue' };
  const requests = times(500, () => request(`${usual.url}/fhir/${keyOf(patient)}`, { headers, agent: false }).end());
  const replies = Promise.all(requests.map((outgoing) => once(outgoing, 'response')));
  await Promise.all(requests.map((outgoing) => once(outgoing, 'continue')));
  resolve();
  expect((await replies).map(([reply]) => reply.resume().statusCode)).toEqual(Array(500).fill(200));
});

test('long downloads do not use up the connections to the upstream', async () => {
  upstream.intercept((call, forward) =>
    call.headers.accept === '*/*' ? { status: 200, body: 'hi'.repeat(1000), halfway: 'stall' } : forward(),
  );
  const headers = { authorization: `Bearer ${first}`, accept: 'text/plain' };
  const downloads = times(140, () => request(`${usual.url}/fhir/${keyOf(binary)}`, { headers, agent: false }).end());
  try {
    let begun = 0;
    for (const outgoing of downloads)
      outgoing.on('error', () => undefined).on('response', ({ statusCode }) => (begun += Number(statusCode === 200)));
    await eventually(() => expect(begun).toBe(140), 30);
    expect((await read(usual, second)).status).toBe(200);
  } finally {
    for (const outgoing of downloads) outgoing.destroy();
  }
});

test('SIGTERM fails readiness, serves on for the delay, finishes what is under way and hands jobs over', async () => {
  const [api, fhir] = [httpClient(`${small.url}/api`, first), fhirClient(`${small.url}/fhir`, first)];
  await runExport(api, { resourceTypes: ['Patient'] });
  const [release, logged] = [holdUpstream(), small.logs().length];
  const job = await startExport(api, { resourceTypes: ['Patient'] });
  await arrived(1);
  const underWay = [fhir.get(keyOf(patient)), fhir.post('Observation', observation(patient))];
  await arrived(3);

  process.kill(small.pid, 'SIGTERM');
  await eventually(async () =>
    expect(await httpClient(small.url).get('health/ready')).toMatchObject({
      status: 503,
      body: { status: 'stopping' },
    }),
  );
  const late = await api.get('me');
  expect([late.status, late.headers.get('connection')]).toEqual([200, 'close']);
  process.kill(small.pid, 'SIGTERM');
  await eventually(() => expect(getAfresh(`${small.url}/health/live`)).rejects.toThrow('ECONNREFUSED'));
  upstream.intercept();
  release();

  const replies = await Promise.all(underWay);
  expect([await statuses(replies), await small.exitCode]).toEqual([[200, 201], 0]);
  expect(small.logs().slice(logged)).not.toMatch(/"level":"(warn|error)"/);
  const recorded = "select from audit_records where outcome = 'allowed' and request_id = any($1)";
  const ids = replies.map(({ headers }) => headers.get('x-request-id'));
  expect(await sql(usual.env.CHARTGATE_DATABASE_URL!, recorded, [ids])).toHaveLength(2);
  await startGateway(small.env);
  expect((await settled(api, job)).status).toBe('completed');
});
