import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync, existsSync } from 'node:fs';
import { request } from 'node:http';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { checkShape } from '#fhir';
import { fhirClient, keyOf, keysOf, startGateway, transactionOf } from '../support/index.js';
import { diagnostics, openClinic } from './clinic.js';

const { gateway, ann, ben, zed, admin, asAnn, practitioner, frontDesk, base, tenant, shared, otherDoctor } =
  await openClinic({ CHARTGATE_FHIR_OPERATIONS: 'Patient/$meta,$meta-add' });

test('metadata is public, valid, and states the public URL and what is really served', async () => {
  for (const url of [base, `${base}/${tenant}`]) {
    const { body, headers } = await fhirClient(url).get('metadata', {
      origin: 'https://app.example',
      'x-forwarded-host': 'evil.example',
    });
    expect([checkShape(body).resource.implementation.url, headers.get('access-control-allow-origin')]).toEqual([
      url,
      '*',
    ]);
    const types = new Map(body.rest[0].resource.map((one) => [one.type, one]));
    expect([types.has('Subscription'), types.get('AuditEvent').interaction.length]).toEqual([false, 2]);
    expect(types.get('Patient').operation.map(({ name }) => name)).toEqual([
      'everything',
      'meta',
      'export',
      'patient-export',
    ]);
    expect(types.get('Patient').interaction).not.toContainEqual({ code: 'history-type' });
  }
  expect((await fhirClient(base).get('Patient/metadata')).status).toBe(401);
});

test.each([
  ['', { accept: 'application/fhir+xml' }, 406],
  ['?_format=xml', {}, 406],
  ['', { accept: 'application/fhir+xml, application/fhir+json;q=0.9' }, 200],
  ['?_format=application/fhir+json&_pretty=true', { accept: 'application/fhir+xml' }, 200],
  ['', { accept: 'application/json' }, 200],
])('a read with "%s" and %j is a %i', async (query, headers, status) => {
  for (const path of [keyOf(ann.patient), 'metadata']) {
    const response = await asAnn.get(path + query, headers);
    expect([response.status, response.headers.get('content-type')]).toEqual([
      status,
      'application/fhir+json; charset=utf-8',
    ]);
  }
});

test('an XML body is a 415', async () => {
  expect((await admin.post('Patient', '<Patient/>', { 'content-type': 'application/fhir+xml' })).status).toBe(415);
});

test.each([
  'Patient/../Patient',
  'Patient/.',
  'Patient/%2e%2E/x',
  'Patient%2Fx',
  'Patient;a=b',
  'Patient/a%5Cb',
  'Patient/%zz',
  'Patient/a%3Fb',
])('the path %s is a 400', async (path) => {
  const [response] = await once(
    request(gateway.url, { path: `/fhir/${path}`, headers: { authorization: `Bearer ${admin.token}` } }).end(),
    'response',
  );
  expect([response.resume().statusCode, response.headers['content-type']]).toEqual([
    400,
    expect.stringContaining('fhir+json'),
  ]);
});

test('a listed operation is passed on for what the caller may reach, and cannot touch tenant tags', async () => {
  const meta = async (client, patient) => (await client.get(`${keyOf(patient)}/$meta`)).status;
  expect([await meta(asAnn, ann.patient), await meta(asAnn, ben.patient), await meta(admin, zed.patient)]).toEqual([
    200, 404, 404,
  ]);
  expect((await admin.get('Patient/$meta')).status).toBe(403);
  const add = async (client, system) =>
    (
      await client.post(`${keyOf(ann.patient)}/$meta-add`, {
        resourceType: 'Parameters',
        parameter: [{ name: 'meta', valueMeta: { tag: [{ system, code: 'x' }] } }],
      })
    ).status;
  expect([
    await add(admin, 'urn:test'),
    await add(admin, 'urn:chartgate:tenant'),
    await add(frontDesk, 'urn:test'),
  ]).toEqual([200, 403, 403]);
});

test('with tenancy off, tags are neither needed nor added, and an unrestricted caller has type history', async () => {
  const { url, stop } = await startGateway({ CHARTGATE_TENANCY: 'off' });
  const [doctor, patient] = [practitioner, asAnn].map(({ token }) => fhirClient(`${url}/fhir`, token));
  expect(keysOf((await doctor.get(`Practitioner?_id=${shared.doctor.id},${otherDoctor.id}`)).body)).toHaveLength(2);
  const { body } = await doctor.post('Patient', { resourceType: 'Patient' });
  expect(body.meta.tag).toBeUndefined();
  expect(
    keysOf((await doctor.get(`Patient/_history?_count=200&_since=${encodeURIComponent(body.meta.lastUpdated)}`)).body),
  ).toContain(keyOf(body));
  expect([(await patient.get('Patient/_history')).status, (await doctor.get('_history')).status]).toEqual([403, 403]);
  expect((await fhirClient(`${url}/fhir`, admin.token).get('_history?_count=1')).status).toBe(200);
  expect(keysOf((await patient.get('Patient')).body)).toEqual([keyOf(ann.patient)]);
  await stop();
});

test('each limit is a 4xx that names it', async () => {
  const limits = {
    BODY_BYTES: '2000',
    BINARY_BYTES: '3000',
    DEPTH: '8',
    JSON_VALUES: '100',
    BUNDLE_ENTRIES: '2',
    PARAMETERS: '3',
    PAGE_SIZE: '25',
  };
  const { url, stop } = await startGateway(
    Object.fromEntries(Object.entries(limits).map(([name, value]) => [`CHARTGATE_FHIR_MAX_${name}`, value])),
  );
  const client = fhirClient(`${url}/fhir`, admin.token);
  const padded = (size) => '{"resourceType":"Patient"}'.padEnd(size);
  const reads = (count) => transactionOf(Array(count).fill({ request: { method: 'GET', url: 'Flag' } }), 'batch');
  const nested = (depth) =>
    depth === 0 ? { url: 'urn:test', valueCode: 'x' } : { url: 'urn:test', extension: [nested(depth - 1)] };
  const zipped = { 'content-encoding': 'gzip' };
  const attempts = [
    [(over) => client.post('Patient', padded(2000 + over)), 413, '2000 bytes'],
    [(over) => client.post('Patient', gzipSync(padded(over ? 500_000 : 2000)), zipped), 413, '2000 bytes'],
    [
      (over) => client.post('Binary', gzipSync(Buffer.alloc(3000 + over)), { ...zipped, 'content-type': 'image/png' }),
      413,
      '3000 bytes',
    ],
    [(over) => client.post('Patient', { resourceType: 'Patient', extension: [nested(2 + over)] }), 400, '8 levels'],
    [
      (over) => client.post('Patient', { resourceType: 'Patient', name: [{ given: Array(96 + over).fill('a') }] }),
      413,
      '100 values',
    ],
    [(over) => client.post('', reads(2 + over)), 413, '2 entries'],
    [(over) => client.get(`Patient?${'name=a&'.repeat(3 + over)}`), 400, '3 parameters'],
    [(over) => client.get(`Patient?_count=${25 + over}`), 400, 'limit of 25'],
  ];
  for (const [attempt, status, named] of attempts) {
    expect([named, (await attempt(0)).status < 300]).toEqual([named, true]);
    const refused = await attempt(1);
    expect([refused.status, diagnostics(refused)]).toEqual([status, expect.stringContaining(named)]);
  }
  await stop();
});

test('a URL with its headers may have 64 KiB', async () => {
  const padded = (size) => admin.get(`Patient?name=${'&'.repeat(size)}`);
  expect((await padded(60_000)).status).toBe(200);
  expect((await padded(66_000)).status).toBe(431);
});

// Peak memory is read from Linux's /proc.
(existsSync('/proc/self/clear_refs') ? test : test.skip)(
  'a 100 MB Binary passes in each direction with under 100 MB of growth',
  async () => {
    const megabytes = (field) =>
      Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${gateway.pid}/status`, 'utf8'))[1]) / 1000;
    writeFileSync(`/proc/${gateway.pid}/clear_refs`, '5');
    const before = megabytes('VmRSS');
    const block = randomBytes(1_000_000);
    const digestOf = async (chunks) => {
      const digest = createHash('sha256');
      for await (const chunk of chunks) digest.update(chunk);
      return digest.digest('hex');
    };
    const headers = {
      authorization: `Bearer ${practitioner.token}`,
      'content-type': 'application/pdf',
      'x-security-context': keyOf(ann.patient),
    };
    const upload = request(`${base}/Binary`, { method: 'POST', headers });
    Readable.from(Array(100).fill(block)).pipe(upload);
    const [created] = await once(upload, 'response');
    expect(created.resume().statusCode).toBe(201);

    const download = (accept) =>
      fetch(created.headers.location, { headers: { authorization: `Bearer ${asAnn.token}`, accept } });
    expect(await digestOf((await download('*/*')).body)).toBe(await digestOf(Array(100).fill(block)));
    let size = 0;
    for await (const chunk of (await download('application/fhir+json')).body) size += chunk.length;
    expect(size).toBeGreaterThan(133_333_333);
    expect(megabytes('VmHWM') - before).toBeLessThan(100);
  },
  300_000,
);
