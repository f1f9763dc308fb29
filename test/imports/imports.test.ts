import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { exportJWK } from 'jose';
import {
  createBackendService,
  createDatabase,
  createUser,
  eventually,
  httpClient,
  keyOf,
  ref,
  sql,
  stack,
  startFaultProxy,
  startGateway,
  tempFolder,
  transactionOf,
} from '../support/index.js';
import { observation } from '../fhir/clinic.js';
import { counts, countsOf, ndjson, openImporter } from './importer.js';

const gateway = await startGateway({ CHARTGATE_STORAGE_DIR: tempFolder() });
const upstream = await startFaultProxy(stack.fhirUrl);
const proxied = await startGateway({ CHARTGATE_FHIR_URL: upstream.url, CHARTGATE_IMPORT_BATCH_SIZE: '100' });
const ssn = (value) => ({ system: 'http://hl7.org/fhir/sid/us-ssn', value });
const person = (id, given, rest = {}) => ({
  resourceType: 'Patient',
  id,
  name: [{ family: 'Sample', given: [given] }],
  birthDate: '1980-02-03',
  address: [{ line: ['1 Test Street'], city: 'Testville' }],
  ...rest,
});
const [ann, ben] = [
  person('a', 'Ann', { identifier: [ssn('999-11-1111')] }),
  person('b', 'Ben', { birthDate: '1955-05-05' }),
];
const vital = (id, subject, rest = {}) => ({ id, ...observation(subject, 'vital-signs', rest) });
// Each refers to the other.
const visit = {
  resourceType: 'Encounter',
  id: 'e',
  status: 'finished',
  class: { code: 'AMB' },
  subject: ref(ann),
  diagnosis: [{ condition: { reference: 'Condition/c' } }],
};
const diagnosis = {
  resourceType: 'Condition',
  id: 'c',
  subject: ref(ann),
  encounter: ref(visit),
  recorder: { reference: 'Practitioner?identifier=urn:npi|7' },
};
const CHART = [vital('v', ann, { valueQuantity: { value: JSON.rawJSON('1.50') } }), diagnosis, visit, ann];

test.concurrent('a dry run, a load, a repeat, a change and two rollbacks', async () => {
  const clinic = await openImporter(gateway);
  const file = clinic.write('chart.ndjson', ndjson(CHART));
  const dry = await clinic.cli(file, '--source', 'old', '--dry-run');
  expect([dry.code, countsOf(dry.report), await clinic.count('Patient')]).toEqual([0, counts({ created: 4 }), 0]);

  const first = await clinic.cli(file, '--source', 'old');
  expect([first.code, first.report]).toMatchObject([0, { ...counts({ created: 4 }), stubs: 1, verified: 4 }]);
  const [[patient], [condition], [encounter], [stub]] = await Promise.all(
    ['Patient', 'Condition', 'Encounter', 'Practitioner'].map(clinic.all),
  );
  expect([condition.subject, condition.encounter, condition.recorder, encounter.diagnosis[0].condition]).toEqual(
    [patient, encounter, stub, condition].map(ref),
  );
  expect(stub).toMatchObject({
    identifier: [{ system: 'urn:npi', value: '7' }],
    meta: { tag: expect.arrayContaining([expect.objectContaining({ code: 'stub' })]) },
  });
  expect((await clinic.fhir.get('Observation')).text).toContain('"value":1.50');

  expect(await clinic.upload('again.ndjson', ndjson(CHART.toReversed()))).toMatchObject({
    ...counts({ unchanged: 4 }),
    stubs: 0,
  });
  expect((await clinic.all('Condition'))[0].meta.versionId).toBe('1');

  const change = await clinic.upload('later.ndjson', ndjson([vital('v', ann, { status: 'amended' }), vital('w', ann)]));
  expect([countsOf(change), await clinic.count('Observation')]).toEqual([counts({ created: 1, updated: 1 }), 2]);
  expect((await clinic.rollBack(change.id)).rollback).toEqual({ deleted: 1, restored: 1, kept: 0 });
  expect(await clinic.all('Observation')).toMatchObject([{ status: 'final', valueQuantity: { value: 1.5 } }]);

  const undone = await clinic.cli('rollback', first.report.id);
  expect([undone.code, undone.report.rollback]).toEqual([0, { deleted: 4, restored: 0, kept: 0 }]);
  expect(await Promise.all(['Patient', 'Observation', 'Encounter', 'Practitioner'].map(clinic.count))).toEqual([
    0, 0, 0, 0,
  ]);
  expect(countsOf(await clinic.upload('anew.ndjson', ndjson(CHART)))).toEqual(counts({ created: 4 }));
  expect(
    await sql(
      gateway.env.CHARTGATE_DATABASE_URL,
      'select 1 from import_records where import_id = any($1) and body is not null',
      [[dry.report.id, change.id]],
    ),
  ).toEqual([]);
});

test.concurrent('a rollback leaves what has been edited or referred to since, and says so', async () => {
  const clinic = await openImporter(gateway);
  const other = person('o', 'Olga', { birthDate: '1999-09-09' });
  const { id } = await clinic.upload(
    'a.ndjson',
    ndjson([ann, ben, other, vital('1', ann), vital('2', ben), vital('3', other)]),
  );
  const [[edited], [referred]] = await Promise.all(
    ['Observation?patient.given=Ann', 'Patient?given=Ben'].map(clinic.all),
  );
  await clinic.fhir.put(keyOf(edited), { ...edited, status: 'amended' });
  const { body: added } = await clinic.fhir.post('Observation', observation(referred));

  const { code, report, issues } = await clinic.cli('rollback', id);
  expect([code, report.rollback]).toEqual([2, { deleted: 3, restored: 0, kept: 3 }]);
  expect(issues.map(({ cause }) => cause)).toEqual([
    expect.stringContaining(`referred to by ${keyOf(edited)}`),
    `${keyOf(referred)} is referred to by ${keyOf(added)}`,
    `${keyOf(edited)} has been edited since`,
  ]);
});

test.concurrent('every record is accounted for, and an error rejects whatever depends on it', async () => {
  const clinic = await openImporter(gateway);
  const unborn = person('u', 'Una', { birthDate: '2999-01-01' });
  const lines = [
    [ann],
    [unborn, 'birthDate is in the future'],
    [vital('1', unborn), 'depends on the Patient at mixed.ndjson:2, which was rejected'],
    [vital('2', ann, { hasMember: [{ reference: 'Observation/1' }] }), 'depends on the Observation at mixed.ndjson:3'],
    [vital('3', { resourceType: 'Patient', id: 'absent' }), 'neither in this import'],
    [vital('4', ann, { status: 'done' }), 'must be one of'],
    [vital('5', ann, { encounter: ref(ann) }), 'The FHIR server refused'],
    [
      vital('6', ann, { derivedFrom: [{ reference: 'Observation/5' }] }),
      'depends on the Observation at mixed.ndjson:7',
    ],
    [person('twice', 'Tia', { birthDate: '2001-01-01' }), 'Different people have this id'],
    [person('twice', 'Tom', { birthDate: '2002-02-02' }), 'Different people have this id'],
    [vital('7', { resourceType: 'Patient', id: 'twice' }), 'was rejected'],
    [
      {
        resourceType: 'Condition',
        subject: ref(ann),
        code: { coding: [{ system: 'http://hl7.org/fhir/sid/icd-10-cm', code: '250' }] },
      },
      'ICD-10',
    ],
    [ann],
    [vital('8', ann, { subject: { reference: 'https://old.example/fhir/Patient/a' } })],
  ];
  const { code, report, issues } = await clinic.cli(
    clinic.write('mixed.ndjson', `${ndjson(lines.map(([resource]) => resource))}{"resourceType":\n`),
    '--source',
    'old',
  );
  expect([code, countsOf(report), report.verified]).toEqual([2, counts({ created: 3, unchanged: 1, rejected: 11 }), 4]);
  expect(report.byType).toContainEqual({ resourceType: 'Observation', ...counts({ created: 1, rejected: 7 }) });
  const causes = Object.fromEntries(issues.map(({ file, line, cause }) => [`${file}:${line}`, cause]));
  expect(causes).toEqual(
    Object.fromEntries(
      [...lines, [{}, 'not valid JSON']].flatMap(([, cause], index) =>
        cause ? [[`mixed.ndjson:${index + 1}`, expect.stringContaining(cause)]] : [],
      ),
    ),
  );
  expect(await clinic.count('Observation')).toBe(1);
});

test.concurrent('a match adds to a chart and keeps its details; a doubt waits for a decision', async () => {
  const clinic = await openImporter(gateway);
  await clinic.upload('first.ndjson', ndjson([ann, ben]), { source: 'first' });
  const [annHere, benHere] = await clinic.all('Patient?_sort=given');
  const moved = { ...ann, id: '1', address: [{ city: 'Elsewhere' }] };
  const [maybeBen, twin] = [
    { ...ben, id: '2' },
    { ...ann, id: '3', name: [{ family: 'Sample', given: ['Amy'] }] },
  ];
  const report = await clinic.upload(
    'second.ndjson',
    ndjson([moved, maybeBen, twin].flatMap((patient) => [patient, vital(patient.id, patient)])),
  );
  expect(report).toMatchObject({ ...counts({ created: 1, unchanged: 1, review: 4 }), matched: 1, reviews: 2 });
  expect([await clinic.all(`Patient?_id=${annHere.id}`), await clinic.all('Observation')]).toMatchObject([
    [annHere],
    [{ subject: ref(annHere) }],
  ]);
  expect(await clinic.issues(report.id)).toContainEqual(
    expect.objectContaining({ kind: 'warning', line: 1, cause: expect.stringContaining('differ in: address') }),
  );

  const [unsure, twins] = (await clinic.api.get(`imports/${report.id}/reviews`)).body.data;
  expect(unsure).toMatchObject({
    incoming: { name: 'Ben Sample' },
    candidates: [{ patientId: benHere.id, score: 0.65, birthDate: '1955-05-05' }],
  });
  expect(twins).toMatchObject({ reason: 'They may be twins.', incoming: { ssnLast4: '1111' } });
  const decide = async ({ id }, answer) => [
    (await clinic.api.post(`imports/${report.id}/reviews/${id}`, answer)).status,
    countsOf(await clinic.ended(report.id)),
  ];
  expect((await decide(unsure, { decision: 'match', patientId: annHere.id }))[0]).toBe(400);
  expect(await decide(unsure, { decision: 'match', patientId: benHere.id })).toEqual([
    200,
    counts({ created: 2, unchanged: 2, review: 2 }),
  ]);
  expect(await decide(twins, { decision: 'new' })).toEqual([200, counts({ created: 4, unchanged: 2 })]);
  expect([await clinic.count('Patient'), (await clinic.all(`Observation?patient=${benHere.id}`)).length]).toEqual([
    3, 1,
  ]);

  expect(countsOf(await clinic.upload('second.ndjson', ndjson([moved, maybeBen, twin])))).toEqual(
    counts({ unchanged: 3 }),
  );
  const stranger = await clinic.upload('third.ndjson', ndjson([person('3', 'Zed', { birthDate: '1930-01-01' })]));
  expect(await clinic.issues(stranger.id)).toMatchObject([{ cause: expect.stringContaining("another person's") }]);
  expect([(await clinic.rollBack(report.id)).rollback.deleted, await clinic.count('Patient')]).toEqual([4, 2]);
});

test.concurrent(
  "archives are read, placeholders mean their own file's entry, and one patient in two files is one",
  async () => {
    const clinic = await openImporter(gateway);
    const bundle = (patient) =>
      JSON.stringify(
        transactionOf([
          { fullUrl: 'urn:uuid:patient', resource: { ...patient, id: undefined } },
          { resource: observation(ann, 'survey', { subject: { reference: 'urn:uuid:patient' } }) },
        ]),
      );
    const zip = zipSync({
      'a.json': Buffer.from(bundle(ann)),
      'in/b.json.gz': gzipSync(bundle(ben)),
      'c.json': Buffer.from(bundle({ ...ann, gender: 'female' })),
      'README.txt': Buffer.from('Hello'),
    });
    const { code, report, issues } = await clinic.cli(clinic.write('all.zip', zip), '--source', 'old');
    expect([code, countsOf(report), issues.at(-1).file]).toEqual([
      0,
      counts({ created: 5, unchanged: 1 }),
      'all.zip/README.txt',
    ]);
    expect([
      (await clinic.all('Observation?patient.given=Ann')).length,
      (await clinic.all('Observation?patient.given=Ben')).length,
    ]).toEqual([2, 1]);
  },
);

test.concurrent(
  'a CSV of patients needs no mapping, a query has one, and an ambiguous date stops everything',
  async () => {
    const clinic = await openImporter(gateway);
    const file = clinic.write('people.csv', 'MRN,First Name,Last Name,DOB,Sex\n007,Ann,Sample,03/02/1980,F\n');
    expect(await clinic.cli(file, '--source', 'old')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/people.csv:2: .*--date-order dmy.*\nNothing was imported/),
    });
    expect((await clinic.api.get('imports')).body).toEqual([]);
    expect((await clinic.cli(file, '--source', 'old', '--date-order', 'dmy')).report.created).toBe(1);
    expect((await clinic.api.get('patients')).body.data).toMatchObject([
      { mrn: '007', birthDate: '1980-02-03', gender: 'female' },
    ]);

    const legacy = await createDatabase();
    await sql(
      legacy,
      "create table problems as select 1 as problem_id, '007' as mrn, 'E11.9' as icd10, 'Diabetes' as description, date '2020-01-02' as onset, 'A' as status",
    );
    const mapping = ['--mapping', `${process.cwd()}/examples/problems-mapping.yaml`, '--source', 'old'];
    expect((await clinic.cli(legacy, ...mapping)).report.created).toBe(1);
    expect(await clinic.all('Condition?patient.identifier=007&clinical-status=active')).toMatchObject([
      { onsetDateTime: '2020-01-02', code: { text: 'Diabetes' } },
    ]);
    expect(await clinic.cli(legacy, ...mapping, '--query', 'select 1; commit; drop table problems')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('multiple commands'),
    });
  },
);

test.concurrent('one tenant imports from another over Bulk Data, and later only what has changed', async () => {
  const [from, to] = await Promise.all([openImporter(gateway), openImporter(gateway)]);
  await from.upload('chart.ndjson', ndjson(CHART));
  const service = await createBackendService(gateway.url, { tenant: from.tenant, adminToken: from.api.token });
  const key = to.write(
    'key.json',
    JSON.stringify({ ...(await exportJWK(service.key.privateKey)), kid: service.key.jwk.kid }),
  );
  const pull = (...more) =>
    to.cli(
      `${gateway.url}/fhir/${from.tenant}`,
      '--source',
      'sister',
      '--client-id',
      service.clientId,
      '--key',
      key,
      ...more,
    );

  const first = await pull();
  expect([first.code, countsOf(first.report)]).toEqual([0, counts({ created: 5 })]);
  const [patient] = await from.all('Patient');
  await from.fhir.post('Observation', observation(patient));
  expect(countsOf((await pull('--since', /--since (\S+)/.exec(first.stderr)[1])).report)).toEqual(
    counts({ created: 1 }),
  );
  expect([(await to.all('Observation?patient.given=Ann')).length, await from.count('Observation')]).toEqual([2, 2]);
  expect(await pull('--scope', 'system/*.cud')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('invalid_scope'),
  });
});

test.concurrent(
  "imports are for the tenant's own administrators, and never reach another tenant's records",
  async () => {
    const [clinic, other] = await Promise.all([openImporter(gateway), openImporter(gateway)]);
    const { id } = await other.upload('a.ndjson', ndjson([ann]));
    const [foreign] = await other.all('Patient');
    const doctor = httpClient(
      `${gateway.url}/api`,
      await (await createUser({ tenants: [other.tenant], roles: ['practitioner'] })).token(),
    );
    for (const [method, path] of [
      ['GET', ''],
      ['GET', '/issues.csv'],
      ['GET', '/reviews'],
      ['POST', '/rollback'],
      ['POST', '/records'],
      ['DELETE', ''],
    ]) {
      expect([
        (await doctor.send(method, `imports/${id}${path}`)).status,
        (await clinic.api.send(method, `imports/${id}${path}`)).status,
      ]).toEqual([403, 404]);
    }
    const reaching = [vital('1', foreign), vital('2', ann, { subject: { reference: `Patient?_id=${foreign.id}` } })];
    expect(countsOf(await clinic.upload('a.ndjson', ndjson([{ ...ann, id: 'own' }, ...reaching])))).toEqual(
      counts({ created: 1, rejected: 2 }),
    );
  },
);

test('a kill just after the server has stored a batch, or a lost server, is resumed with no duplicate', async () => {
  const doomed = await startGateway({ CHARTGATE_FHIR_URL: upstream.url, CHARTGATE_IMPORT_BATCH_SIZE: '100' });
  const clinic = await openImporter(doomed);
  const killed = Promise.withResolvers();
  let transactions = 0;
  upstream.intercept(async (call, forward) => {
    if (call.method === 'POST' && call.url === '/fhir' && ++transactions === 4) return { status: 503 };
    const reply = await forward();
    if (call.method === 'POST' && transactions === 2) killed.resolve(await doomed.stop('SIGKILL'));
    return reply;
  });
  // Each needs the one before, so the batches go one at a time.
  const chained = (n) => vital(`v${n}`, ann, n > 0 ? { derivedFrom: [{ reference: `Observation/v${n - 1}` }] } : {});
  const id = await clinic.start('many.ndjson', ndjson([ann, ...Array.from({ length: 249 }, (_, n) => chained(n))]));
  await killed.promise;

  await startGateway(doomed.env);
  expect(await clinic.ended(id)).toMatchObject({
    status: 'failed',
    created: 200,
    error: expect.stringContaining('FHIR server'),
  });
  expect([countsOf((await clinic.cli('resume', id)).report), await clinic.count('Observation')]).toEqual([
    counts({ created: 250 }),
    249,
  ]);

  // An update that never arrived must not be "undone" over someone's later edit.
  upstream.intercept((call, forward) => (call.method === 'POST' && call.url === '/fhir' ? { status: 503 } : forward()));
  const unsent = await clinic.upload('change.ndjson', ndjson([{ ...ann, gender: 'female' }]));
  upstream.intercept();
  const [patient] = await clinic.all('Patient');
  await clinic.fhir.put(keyOf(patient), { ...patient, gender: 'other' });
  expect([unsent.status, (await clinic.rollBack(unsent.id)).rollback]).toEqual([
    'failed',
    { deleted: 0, restored: 0, kept: 1 },
  ]);
  expect(await clinic.all('Patient')).toMatchObject([{ gender: 'other' }]);
});

test('an import that is resumed after its file was sent again makes nothing twice, and says why', async () => {
  const clinic = await openImporter(proxied);
  const file = ndjson([ann, ...Array.from({ length: 101 }, (_, n) => vital(`v${n}`, ann))]);
  upstream.intercept((call, forward) => (call.method === 'POST' && call.url === '/fhir' ? { status: 503 } : forward()));
  const failed = await clinic.upload('first.ndjson', file);
  upstream.intercept();
  const again = await clinic.upload('again.ndjson', file);
  expect([failed.status, countsOf(again)]).toEqual(['failed', counts({ created: 102 })]);

  await clinic.api.post(`imports/${failed.id}/start`);
  expect(countsOf(await clinic.ended(failed.id))).toEqual(counts({ unchanged: 100, rejected: 2 }));
  expect(JSON.stringify(await clinic.issues(failed.id))).toContain(`taken over by ${again.id}`);
  expect([await clinic.count('Patient'), await clinic.count('Observation')]).toEqual([1, 101]);
});

test('an import stops when whoever started it loses a role, and another administrator resumes it', async () => {
  const clinic = await openImporter(proxied);
  for (const [roles, cause] of [
    [['admin'], 'has lost a role'],
    [['front_desk'], 'is no longer an administrator'],
  ]) {
    const starter = await createUser({ tenants: [clinic.tenant], roles: ['admin', 'patient'] });
    const api = httpClient(`${proxied.url}/api`, await starter.token());
    upstream.intercept(async (_call, forward) => {
      upstream.intercept();
      await clinic.api.put(`users/${starter.id}/roles`, { roles });
      return forward();
    });
    const { id } = (await api.post('imports', { source: roles[0] })).body;
    await api.post(`imports/${id}/files?name=a.ndjson`, Buffer.from(ndjson([roles[0] === 'admin' ? ann : ben])));
    await api.post(`imports/${id}/start`);
    expect(await clinic.ended(id)).toMatchObject({
      status: 'failed',
      created: 0,
      error: expect.stringContaining(cause),
    });
    await clinic.api.post(`imports/${id}/start`);
    expect(await clinic.ended(id)).toMatchObject({ status: 'completed', created: 1 });
  }
});

test('a reference by search is resolved at the smallest page size, and a bad one rejects only its record', async () => {
  const small = await startGateway({ CHARTGATE_FHIR_MAX_PAGE_SIZE: '1', CHARTGATE_FHIR_DEFAULT_PAGE_SIZE: '1' });
  const clinic = await openImporter(small);
  for (const value of ['one', 'two', 'two'])
    await clinic.fhir.post('Practitioner', { resourceType: 'Practitioner', identifier: [{ value }] });
  const vitals = ['identifier=one', 'identifier=two', 'a%00=1', 'identifier=one'.padEnd(140_000, ',')].map(
    (query, at) => vital(`v${at}`, ann, { performer: [{ reference: `Practitioner?${query}` }] }),
  );
  const report = await clinic.upload('a.ndjson', ndjson([ann, ...vitals]));
  expect([countsOf(report), (await clinic.issues(report.id)).map(({ cause }) => cause)]).toEqual([
    counts({ created: 2, rejected: 3 }),
    ['matches several', 'not a search that can be run', '2000 characters'].map(expect.stringContaining),
  ]);
});

test('empty lines count towards the number of a bad one, and a review beyond any number is a 404', async () => {
  const { api } = await openImporter(gateway);
  const { id } = (await api.post('imports', { source: 'lines' })).body;
  const upload = await fetch(`${api.base}/imports/${id}/records`, {
    method: 'POST',
    headers: { authorization: `Bearer ${api.token}`, 'content-type': 'application/x-ndjson' },
    body: '\n \r\n{"file":"a","line":1,"note":"n"}\r\n\n{}',
  });
  expect([upload.status, await upload.text()]).toEqual([400, expect.stringContaining('Line 5 must')]);
  await api.post(`imports/${id}/start`);
  await eventually(async () => expect((await api.get(`imports/${id}`)).body.status).toBe('completed'), 30);
  expect((await api.post(`imports/${id}/reviews/99999999999`, { decision: 'new' })).status).toBe(404);
});

test('a record with too many values is refused, as a line and in a file', async () => {
  const clinic = await openImporter(gateway);
  const { id } = (await clinic.api.post('imports', { source: 'old' })).body;
  const resource = { ...ann, extension: Array(2_000_000).fill(0) };
  const send = (path, value) => clinic.api.post(`imports/${id}/${path}`, Buffer.from(JSON.stringify(value)));
  const cause = expect.stringContaining('limit of 2000000 values');
  expect(await send('records', { file: 'a', line: 1, resource })).toMatchObject({
    status: 413,
    body: { message: cause },
  });
  expect((await send('files?name=a.json', resource)).status).toBe(204);
  expect((await clinic.api.get(`imports/${id}/issues`)).body.data).toMatchObject([{ cause }]);
});

test('a resourceType that is no text rejects only its record', async () => {
  const { api } = await openImporter(gateway);
  const { id } = (await api.post('imports', { source: 'old' })).body;
  const file = Buffer.from('{"resourceType":1.0}\n{"resourceType":{"toString":1}}');
  expect((await api.post(`imports/${id}/files?name=a.ndjson`, file)).status).toBe(204);
  expect((await api.get(`imports/${id}/issues`)).body.data).toMatchObject([{ line: 1 }, { line: 2 }]);
});
