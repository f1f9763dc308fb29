import { checkShape } from '#fhir';
import { createBackendService, eventually, fhirClient, hapi, keyOf, plant, ref, tempFolder } from '../support/index.js';
import { CATEGORY, diagnostics, openClinic, withId } from '../fhir/clinic.js';
import { linesOf } from './jobs.js';

// The numbers are those of the checks that Inferno's and the SMART Bulk Data Tester's suites make. Those on tokens (73
// to 75) and on TLS (60) are in test/smart.

const clinic = await openClinic({ CHARTGATE_STORAGE_DIR: tempFolder(), CHARTGATE_EXPORT_RUNNING_PER_TENANT: '4' });
const { gateway, base, tenant, ann, ben, zed, shared } = clinic;
const service = await createBackendService(gateway.url, { tenant, adminToken: clinic.admin.token });
const serviceWith = async (scope?) => fhirClient(base, await service.token(scope));
const client = await serviceWith('system/*.read');
const HEADERS = { accept: 'application/fhir+json', prefer: 'respond-async' };
const LENIENT = { ...HEADERS, prefer: 'respond-async, handling=lenient' };

const annOnly = withId({
  resourceType: 'Group',
  member: [{ entity: ref(ann.patient) }, { entity: ref(ben.patient), inactive: true }],
});
const attachments = [
  { contentType: 'text/plain', url: keyOf(ann.binary) },
  { contentType: 'text/plain', data: 'aGk=', url: 'https://elsewhere.example/a' },
];
const document = withId({
  resourceType: 'DocumentReference',
  subject: ref(ann.patient),
  content: attachments.map((attachment) => ({ attachment })),
});
const newer = withId({ resourceType: 'Provenance', target: [ref(ann.vital)], recorded: '2025-01-01T00:00:00Z' });
const beforeLater = new Date().toISOString();
await plant(tenant, [annOnly, document, newer]);
const LEVELS = ['$export', 'Patient/$export', `Group/${shared.group.id}/$export`];
const keys = (...resources) => resources.map(keyOf).sort();

const parametersOf = (query) => ({
  resourceType: 'Parameters',
  parameter: [...new URLSearchParams(query)].map(([name, value]) =>
    name === 'patient' ? { name, valueReference: { reference: value } } : { name, valueString: value },
  ),
});

async function kickOff(path, { as = client, headers = HEADERS, post = false } = {}) {
  const [target, query] = path.split(/\?(.*)/s);
  return post ? as.post(target, parametersOf(query), headers) : as.get(path, headers);
}

async function run(path, options = {}) {
  const { as = client } = options;
  const started = await kickOff(path, options);
  expect([started.status, started.text]).toEqual([202, '']);
  const statusUrl = started.headers.get('content-location');
  const first = await as.get(statusUrl);
  let last;
  await eventually(async () => expect((last = await as.get(statusUrl)).status).not.toBe(202), 100);
  expect([last.status, last.body.issue]).toEqual([200, undefined]);
  const read = (items) => Promise.all(items.map(({ url }) => as.get(url)));
  const [files, errors] = [await read(last.body.output), await read(last.body.error)];
  const resources = files.flatMap(({ text }) => linesOf(text));
  return {
    statusUrl,
    first,
    last,
    manifest: last.body,
    files,
    resources,
    keys: keys(...resources),
    warnings: errors.map(({ text }) => text).join(),
  };
}

test('59, 61, 83: discovery and the CapabilityStatement declare Bulk Data', async () => {
  expect((await fhirClient(base).get('.well-known/smart-configuration')).body.grant_types_supported).toContain(
    'client_credentials',
  );
  const {
    instantiates,
    rest: [rest],
  } = (await fhirClient(base).get('metadata')).body;
  const names = ({ operation }) => operation.map(({ name }) => name);
  const on = (wanted) => names(rest.resource.find(({ type }) => type === wanted));
  expect(instantiates).toContain('http://hl7.org/fhir/uv/bulkdata/CapabilityStatement/bulk-data');
  expect([names(rest), on('Patient'), on('Group')]).toEqual([
    ['export'],
    ['everything', 'export', 'patient-export'],
    ['export', 'group-export'],
  ]);
  expect(JSON.stringify(rest.security)).toContain('/oauth/token');
});

describe.each(LEVELS.map((path, index) => [['system', 'Patient', 'Group'][index], path]))(
  'at %s level',
  (level, path) => {
    let job;
    beforeAll(async () => (job = await run(path)));

    test('62, 72: a kick-off needs a token', async () => {
      for (const token of [undefined, 'wrong'])
        expect(await kickOff(path, { as: fhirClient(base, token) })).toMatchObject({
          status: 401,
          body: { resourceType: 'OperationOutcome' },
        });
    });

    test('63, 64, 65, 66, 79: polling gives 202, and then a manifest', () => {
      const { first, last, manifest } = job;
      expect([first.status, first.headers.get('retry-after'), first.headers.get('x-progress').length < 100]).toEqual([
        202,
        '1',
        true,
      ]);
      expect(last.headers.get('content-type')).toMatch(/^application\/json/);
      expect(Date.parse(last.headers.get('expires'))).toBeGreaterThan(Date.parse(last.headers.get('date')));
      expect(manifest).toMatchObject({
        request: `${base}/${path}`,
        requiresAccessToken: true,
        error: [],
        transactionTime: expect.stringMatching(/Z$/),
      });
      for (const { url } of manifest.output) expect(url.startsWith(`${job.statusUrl}/`)).toBe(true);
    });

    test("68, 69, 81: each file is NDJSON of its type with no final newline, and together they hold the level's resources", () => {
      job.files.forEach(({ headers, text }, index) => {
        const { type, count } = job.manifest.output[index];
        expect(headers.get('content-type')).toBe('application/fhir+ndjson');
        expect(text.split('\n').map((line) => checkShape(JSON.parse(line)).resource.resourceType)).toEqual(
          Array(count).fill(type),
        );
      });
      const all = [...clinic.stored[tenant], annOnly, document, newer].filter(
        ({ resourceType }) => resourceType !== 'Binary',
      );
      const inNoChart = [
        shared.group,
        shared.list,
        shared.strayDevice,
        shared.questionnaire,
        annOnly,
        newer,
        ann.vitalProvenance,
        ben.vitalProvenance,
      ];
      expect(job.keys).toEqual(keys(...all.filter((resource) => level === 'system' || !inNoChart.includes(resource))));
    });

    test('67, 81: a file needs a token that covers its type, and is for its own client', async () => {
      const { url } = job.manifest.output.find(({ type }) => type === 'Observation');
      const other = await createBackendService(gateway.url, { tenant, adminToken: clinic.admin.token });
      const callers = [
        fhirClient(base),
        await serviceWith('system/Patient.rs'),
        await serviceWith('system/Observation.rs?category=survey'),
        await serviceWith('system/Observation.rs'),
        fhirClient(base, await other.token()),
        clinic.admin,
      ];
      expect(await Promise.all(callers.map(async (caller) => (await caller.get(url)).status))).toEqual([
        401, 403, 403, 200, 404, 404,
      ]);
    });

    test('70, 80: DELETE ends the job and its files, once', async () => {
      expect((await client.delete(job.statusUrl)).status).toBe(202);
      for (const response of [
        await client.get(job.statusUrl),
        await client.delete(job.statusUrl),
        await client.get(job.manifest.output[0].url),
      ]) {
        expect(response).toMatchObject({ status: 404, body: { resourceType: 'OperationOutcome' } });
      }
    });
  },
);

test.each([
  ['_outputFormat=application/fhir+ndjson'],
  ['_outputFormat=application/ndjson'],
  ['_outputFormat=ndjson'],
  ['_since=2020-01-01T00:00:00+02:00'],
  ['_type=Patient&_type=Observation,Condition'],
  ['includeAssociatedData=LatestProvenanceResources,RelevantProvenanceResources'],
  ['_typeFilter=Patient?status=active', LENIENT],
  ['patient=Patient/123&patient=Patient/456'],
])('71, 77: %s is accepted by GET and by POST', async (query, headers = HEADERS) => {
  for (const post of [false, true]) {
    const { status, headers: reply } = await kickOff(`Patient/$export?${query}`, { headers, post });
    expect([status, (await client.delete(reply.get('content-location'))).status]).toEqual([202, 202]);
  }
});

test.each([
  ['', 'Accept', { prefer: HEADERS.prefer }],
  ['', 'Prefer', { accept: HEADERS.accept }],
  ['_outputFormat=text/csv', '_outputFormat'],
  ['_since=yesterday', '_since'],
  ['_since=2024-02-30T00:00:00Z', '_since'],
  ['_since=2999-01-01T00:00:00Z', '_since'],
  ['_since=2021&_until=2020', '_until'],
  ['_type=Nonsense', '_type'],
  ['_type=AuditEvent', '_type'],
  ['patient=Patient/1', 'patient'],
  ['_elements=name.family', '_elements'],
  ['_typeFilter=Patient?status=active', '_typeFilter'],
  ['_typeFilter=Observation?_include=*', '_typeFilter'],
  ['includeAssociatedData=All', 'includeAssociatedData'],
  ['nonsense=1', 'nonsense'],
])('76: "%s" is refused by the name %s', async (query, name, headers = HEADERS) => {
  for (const post of [false, true]) {
    const response = await kickOff(`$export?${query}`, { headers, post });
    expect([response.status, diagnostics(response)]).toEqual([400, expect.stringContaining(name)]);
  }
});

test('a user needs the policy, a service the scope, and a Group must be in the tenant', async () => {
  const foreign = withId({ resourceType: 'Group', member: [{ entity: ref(zed.patient) }] });
  await plant(clinic.otherTenant, [foreign]);
  const narrow = await serviceWith('system/Patient.rs');
  for (const [as, path, status, cause] of [
    [clinic.nurse, '$export', 403, 'CanManageExports'],
    [clinic.asAnn, 'Patient/$export', 403, 'CanManageExports'],
    [narrow, '$export?_type=Condition', 403, 'Scope'],
    [narrow, '$export?_typeFilter=Patient?_has:Condition:patient:code=x', 403, 'SearchHop'],
    [client, `${keyOf(foreign)}/$export`, 404, 'no such Group'],
    [await serviceWith('system/*.s'), `${keyOf(foreign)}/$export`, 404, 'no such Group'],
  ]) {
    const response = await kickOff(path, { as });
    expect([response.status, diagnostics(response)]).toEqual([status, expect.stringContaining(cause)]);
  }
});

test.concurrent.each([
  [`Patient/$export?_type=Condition&patient=${keyOf(ben.patient)}`, undefined, keys(ben.condition)],
  [`${keyOf(annOnly)}/$export`, 'system/Condition.rs system/Patient.rs', keys(ann.patient, ann.condition)],
  [`${keyOf(annOnly)}/$export?_type=Condition`, 'system/*.s', keys(ann.condition)],
  ['$export', `system/Observation.rs?category=${CATEGORY}|laboratory`, keys(ann.lab, ben.lab)],
  [`$export?_type=Group&_since=${beforeLater}`, undefined, keys(annOnly)],
  [`$export?_type=Group&_until=${beforeLater}`, undefined, keys(shared.group)],
  [
    `$export?_type=Observation&_typeFilter=Observation?category=survey,laboratory&_typeFilter=Observation?patient=${ann.patient.id}`,
    undefined,
    keys(ann.vital, ann.lab, ann.survey, ben.lab, ben.survey),
  ],
  [
    `${keyOf(annOnly)}/$export?_type=Observation&includeAssociatedData=LatestProvenanceResources`,
    undefined,
    keys(ann.vital, ann.lab, ann.survey, newer),
  ],
  [
    `${keyOf(annOnly)}/$export?_type=Observation&includeAssociatedData=RelevantProvenanceResources`,
    undefined,
    keys(ann.vital, ann.lab, ann.survey, newer, ann.provenance, ann.vitalProvenance),
  ],
])('78: parameters and scopes narrow the output (%#)', async (path, scope, expected) => {
  expect((await run(path, { as: await serviceWith(scope), post: true })).keys).toEqual(expected);
});

test("a download of Provenance is in the trail of its target's patient, and of no other", async () => {
  const { statusUrl, keys: exported } = await run(`$export?_type=Provenance&_typeFilter=Provenance?_id=${newer.id}`);
  expect(exported).toEqual(keys(newer));
  const [job] = /[^/]+$/.exec(statusUrl);
  const recordsOf = async ({ patient }) =>
    (await clinic.admin.get(`AuditEvent?patient=${patient.id}&entity=Export/${job}`)).body.entry?.length ?? 0;
  expect([await recordsOf(ann), await recordsOf(ben)]).toEqual([1, 0]);
});

test.each(['_elements', '_type', 'includeAssociatedData'])(
  '%s with too many values is refused, even if lenient',
  async (name) => {
    const values = Array.from({ length: 1001 }, (_, at) => `x${at}`).join(',');
    const { status, text } = await kickOff(`$export?${name}=${values}`, { headers: LENIENT });
    expect([status, text]).toEqual([400, expect.stringContaining(`${name} has more than the limit of 1000 values`)]);
  },
);

test.concurrent('78, 84: _elements is tagged SUBSETTED, and what was left out is in an error file', async () => {
  const { resources, warnings } = await run(
    `Patient/$export?_type=Patient,Nonsense&_elements=Patient.name&patient=${ann.patient.id},${zed.patient.id}`,
    { as: clinic.practitioner, headers: LENIENT },
  );
  expect(resources).toMatchObject([
    {
      name: ann.patient.name,
      meta: {
        tag: expect.arrayContaining([
          { system: 'http://terminology.hl7.org/CodeSystem/v3-ObservationValue', code: 'SUBSETTED' },
        ]),
      },
    },
  ]);
  expect(resources[0].identifier).toBeUndefined();
  expect(linesOf(warnings).map(({ issue }) => issue[0].diagnostics)).toEqual([
    expect.stringContaining('Nonsense'),
    `${keyOf(zed.patient)} is not known, and was left out.`,
  ]);
});

test.concurrent(
  '82: an attachment has data or an absolute URL that needs the token; files are gzipped on request',
  async () => {
    const { resources, manifest } = await run('$export?_type=DocumentReference');
    const [linked, inline] = resources[0].content.map(({ attachment }) => attachment);
    expect([(await client.get(linked.url)).text, (await fhirClient(base).get(linked.url)).status, inline]).toEqual([
      'Note on Ann',
      401,
      { contentType: 'text/plain', data: 'aGk=' },
    ]);
    expect((await hapi.get(keyOf(document))).body.content[0].attachment.url).toBe(keyOf(ann.binary));
    for (const encoding of ['gzip', 'identity']) {
      const { headers, text } = await client.get(manifest.output[0].url, { 'accept-encoding': encoding });
      expect([headers.get('content-encoding') ?? 'identity', linesOf(text)]).toEqual([encoding, resources]);
    }
  },
);
