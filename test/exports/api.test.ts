import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { unzipSync } from 'fflate';
import { checkShape } from '#fhir';
import { httpClient, keyOf, plant, resourcesOf, runCli, tempFolder } from '../support/index.js';
import { observation, openClinic, withId } from '../fhir/clinic.js';
import { download, filesUnder, linesOf, runExport, settled, startExport } from './jobs.js';

const storage = tempFolder();
const clinic = await openClinic({ CHARTGATE_STORAGE_DIR: storage });
const { gateway, tenant, ann, ben, shared } = clinic;
const apiOf = ({ token }) => httpClient(`${gateway.url}/api`, token);
const [admin, doctor, nurse, otherAdmin, colleague] = [
  clinic.admin,
  clinic.practitioner,
  clinic.nurse,
  clinic.otherAdmin,
  await clinic.signIn(['practitioner']),
].map(apiOf);

const awkward = withId({
  resourceType: 'Patient',
  name: [{ family: '=HYPERLINK("x")', given: ['Núñez, "Jo"', '李'] }],
  telecom: [{ system: 'phone', value: '+1 555 0100' }],
});
const negative = withId(
  observation(awkward, 'laboratory', {
    code: { text: '@base\nexcess' },
    valueQuantity: { value: JSON.rawJSON('-2.50'), unit: 'mmol/L' },
  }),
);
await plant(tenant, [awkward, negative]);
const stored = [...clinic.stored[tenant], awkward, negative];
const keysOfTypes = (...types) =>
  stored
    .filter(({ resourceType }) => types.includes(resourceType))
    .map(keyOf)
    .sort();
const both = { resourceTypes: ['Patient', 'Observation'] };
const [ndjson, json, csv] = await Promise.all(
  ['ndjson', 'JSON', 'csv'].map((format) => runExport(doctor, { ...both, format, dateRange: { start: '', end: '' } })),
);

test("NDJSON holds the tenant's resources and no others, with their digits", () => {
  expect(linesOf(ndjson.bytes.toString()).map(keyOf).sort()).toEqual(keysOfTypes('Patient', 'Observation'));
  expect(ndjson.bytes.toString()).toContain('"value":-2.50');
  expect([ndjson.headers.get('content-type'), ndjson.headers.get('content-disposition')]).toEqual([
    'application/x-ndjson',
    'attachment; filename="export.ndjson"',
  ]);
  expect(ndjson.job).toMatchObject({
    id: expect.stringMatching(/^export-[\da-f]{32}$/),
    progress: 100,
    downloadUrl: `/api/exports/${ndjson.job.id}/download`,
  });
  expect(Date.parse(ndjson.job.expiresAt) - Date.parse(ndjson.job.completedAt)).toBeCloseTo(86_400_000, -2);
  for (const { job, bytes } of [ndjson, json, csv]) expect(job.fileSize).toBe(bytes.length);
});

test('JSON is one valid Bundle', () => {
  const { resource } = checkShape(JSON.parse(json.bytes.toString()));
  expect([resource.type, resourcesOf(resource).map(keyOf).sort()]).toEqual([
    'collection',
    keysOfTypes('Patient', 'Observation'),
  ]);
});

test('CSV keeps text from becoming a formula, and negative numbers as numbers', () => {
  const files = unzipSync(csv.bytes);
  expect([Object.keys(files), [...files['Patient.csv'].subarray(0, 3)]]).toEqual([
    ['Patient.csv', 'Observation.csv'],
    [0xef, 0xbb, 0xbf],
  ]);
  const rows = (name) => parse(Buffer.from(files[name]), { bom: true, columns: true });
  expect(rows('Patient.csv')).toContainEqual(
    expect.objectContaining({
      id: awkward.id,
      family_name: '\'=HYPERLINK("x")',
      given_names: 'Núñez, "Jo" 李',
      phone: "'+1 555 0100",
    }),
  );
  expect(rows('Observation.csv')).toContainEqual(
    expect.objectContaining({ patient_id: awkward.id, description: "'@base\nexcess", value: '-2.50', unit: 'mmol/L' }),
  );
});

test('files are encrypted at rest', () => {
  const files = filesUnder(storage).map((file) => readFileSync(file, 'latin1'));
  expect(files.length).toBeGreaterThan(2);
  expect(files.filter((text) => /resourceType|Patient\.csv/.test(text))).toEqual([]);
});

test('references come once each, and a date range filters on last update', async () => {
  const today = new Date(Date.now() - 600_000).toISOString().slice(0, 10);
  const [referred, inRange, ...empty] = await Promise.all([
    runExport(doctor, { resourceTypes: ['Observation', 'Encounter'], includeReferences: true }),
    runExport(doctor, {
      resourceTypes: ['Patient'],
      dateRange: { start: today, end: new Date().toISOString().slice(0, 10) },
    }),
    ...['ndjson', 'json'].map((format) =>
      runExport(doctor, { resourceTypes: ['Patient'], format, dateRange: { end: '2020-01-01' } }),
    ),
  ]);
  expect(linesOf(referred.bytes.toString()).map(keyOf).sort()).toEqual(
    [...keysOfTypes('Observation', 'Encounter', 'Patient'), keyOf(shared.doctor)].sort(),
  );
  expect(linesOf(inRange.bytes.toString())).toHaveLength(3);
  expect([empty[0].bytes.length, JSON.parse(empty[1].bytes.toString()).entry]).toEqual([0, undefined]);
});

test('counts and the estimate agree with what is exported', async () => {
  expect((await doctor.get('exports/resource-counts')).body).toEqual(
    expect.arrayContaining([
      { resourceType: 'Patient', count: 3 },
      { resourceType: 'Procedure', count: 0 },
    ]),
  );
  const { body } = await doctor.post('exports/estimate', { ...both, format: 'ndjson' });
  expect(body).toMatchObject({
    resourceCount: keysOfTypes('Patient', 'Observation').length,
    estimatedBytes: ndjson.bytes.length,
  });
});

test('a date range may end past the year 9999 in UTC, and finds nothing if it starts there', async () => {
  const never = '9999-12-31T23:59:59-05:00';
  const count = async (dateRange) =>
    (await doctor.post('exports/estimate', { resourceTypes: ['Patient'], format: 'csv', dateRange })).body
      .resourceCount;
  expect([await count({ start: '2020-01-01', end: never }), await count({ start: never })]).toEqual([3, 0]);
});

test("a job belongs to its creator, and an administrator sees the tenant's", async () => {
  const { id } = ndjson.job;
  const statuses = async (client) =>
    [
      await client.get(`exports/${id}`),
      await download(client, id),
      await client.post(`exports/${id}/cancel`),
      await client.post(`exports/${id}/retry`),
    ].map(({ status }) => status);
  for (const client of [doctor, admin]) expect(await statuses(client)).toEqual([200, 200, 409, 409]);
  for (const client of [colleague, otherAdmin])
    expect([await statuses(client), (await client.get('exports')).body]).toEqual([[404, 404, 404, 404], []]);
  expect(await statuses(nurse)).toEqual([403, 403, 403, 403]);
  const times = (await admin.get('exports')).body.map(({ createdAt }) => createdAt);
  expect([times.length > 2, times]).toEqual([true, times.toSorted().reverse()]);
});

test("a download is in each patient's audit trail", async () => {
  const { text } = await clinic.admin.get(`AuditEvent?patient=${ben.patient.id}&entity=Export/${csv.job.id}`);
  expect([resourcesOf(JSON.parse(text)).length, text.includes(clinic.practitioner.user.id)]).toEqual([1, true]);
});

test('only an administrator deletes, which removes the files; a cancelled job has none', async () => {
  const { id } = json.job;
  expect([
    (await doctor.delete(`exports/${id}`)).status,
    (await otherAdmin.delete(`exports/${id}`)).status,
    (await admin.delete(`exports/${id}`)).status,
  ]).toEqual([403, 404, 204]);
  expect([(await doctor.get(`exports/${id}`)).status, filesUnder(storage).filter((file) => file.includes(id))]).toEqual(
    [404, []],
  );

  const cancelled = await startExport(doctor, both);
  expect((await doctor.post(`exports/${cancelled}/cancel`)).status).toBe(204);
  expect([(await settled(doctor, cancelled)).status, (await download(doctor, cancelled)).status]).toEqual([
    'cancelled',
    404,
  ]);
});

test.each([
  [
    { resourceTypes: ['Flag'], format: 'xml', includeReferences: 'yes', dateRange: { start: '2024-02-30' } },
    ['dateRange.start', 'format', 'includeReferences', 'resourceTypes'],
  ],
  [{ resourceTypes: [], format: 'csv', dateRange: [] }, ['dateRange', 'resourceTypes']],
  [{ ...both, format: 'csv', dateRange: { start: '2024-02-01', end: '2024-01-01' } }, ['dateRange.end']],
])('a bad configuration is refused by field (%#)', async (config, fields) => {
  expect(Object.keys((await doctor.post('exports', config)).body.errors).sort()).toEqual(fields);
});

test('chartgate export shows progress and downloads, and never overwrites', async () => {
  const options = { cwd: tempFolder(), env: { CHARTGATE_PUBLIC_URL: gateway.url, CHARTGATE_TOKEN: doctor.token } };
  const args = ['export', '--type', 'Condition', '-o', 'out.ndjson', '--json'];
  const { code, stdout, stderr } = await runCli(args, options);
  expect([code, JSON.parse(stdout).file, stderr]).toEqual([0, 'out.ndjson', expect.stringContaining('completed 100%')]);
  expect(
    linesOf(readFileSync(join(options.cwd, 'out.ndjson'), 'utf8'))
      .map(keyOf)
      .sort(),
  ).toEqual([ann.condition, ben.condition].map(keyOf).sort());
  expect(await runCli(args, options)).toMatchObject({ code: 1, stderr: expect.stringContaining('out.ndjson exists') });
});
