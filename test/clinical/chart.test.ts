import { checkShape } from '#fhir';
import { observation, withId } from '../fhir/clinic.js';
import { hapi, keyOf, plant, ref, resourcesOf } from '../support/index.js';
import { about, concept, hl7, loinc, openWard, person, pluck, ucum } from './ward.js';

const ward = await openWard();
const { tenant, doctor, nurse, frontDesk, upstream, zed, admit } = ward;

const ann = person('Ann', "O'Brien", { deceasedDateTime: '2024' });
ann.name = [
  { use: 'nickname', given: ['Annie'] },
  { ...ann.name[0], use: 'official' },
];
const [ben, odd, nameless] = [person('José', 'Núñez'), person('太郎', 'a,b|c$'), withId({ resourceType: 'Patient' })];
const vital = (code, rest) => withId(observation(ann, 'vital-signs', { code: loinc(code), ...rest }));
const lab = (text, rest, patient = ann) =>
  withId(observation(patient, 'laboratory', { code: { text }, effectiveDateTime: '2020-05-01', ...rest }));
const diagnosed = (text, status, rest = {}, patient = ann) =>
  about(patient, 'Condition', { code: { text }, clinicalStatus: status && hl7('condition-clinical', status), ...rest });
const prescribed = (status, rest) => about(ann, 'MedicationRequest', { status, intent: 'order', ...rest });
const warfarin = withId({ resourceType: 'Medication', code: { text: 'Sodium warfarin' } });
const troponin = lab('Troponin', { valueQuantity: ucum(0.01, 'ng/mL', { comparator: '<' }) });
const voided = lab('Voided', { status: 'entered-in-error', valueString: 'x' });
const bens = lab('Of Ben', { valueString: 'x', effectiveDateTime: '2021-01-01T10:00:00Z' }, ben);
const asthma = diagnosed('Childhood asthma', 'active', {
  onsetDateTime: '1987',
  severity: concept('http://snomed.info/sct', '255604002'),
});
await plant(tenant, [
  ...[ann, ben, odd, nameless, warfarin, troponin, voided, bens, asthma],
  vital('8310-5', {
    effectivePeriod: { start: '2020-01-02T08:00:00Z', end: '2020-01-02T08:05:00Z' },
    valueQuantity: ucum(37, 'Cel'),
  }),
  vital('29463-7', {
    effectiveDateTime: '1987-04',
    valueQuantity: ucum(70, 'kg'),
    category: undefined,
    status: undefined,
  }),
  vital('8867-4', { effectiveDateTime: '2020-01-02', valueQuantity: ucum(200, '/min'), status: 'entered-in-error' }),
  vital('39156-5', { effectiveDateTime: '2020-01-01', valueQuantity: ucum(22, 'kg/m2') }),
  lab('Nitrite', { valueCodeableConcept: { text: 'Negative' }, effectiveDateTime: '2019-01-01' }),
  lab('Of the odd one', { valueString: 'x' }, odd),
  lab('Of nobody by name', { valueString: 'x', code: undefined }, nameless),
  about(ann, 'DiagnosticReport', {
    status: 'final',
    code: { text: 'Cardiac' },
    effectiveDateTime: '2020-05-01',
    result: [troponin, voided, bens].map(ref),
  }),
  about(ann, 'DiagnosticReport', { status: 'final', code: { text: 'X-ray' }, category: [hl7('v2-0074', 'RAD')] }),
  diagnosed('Fracture', 'resolved', { onsetPeriod: { start: '2001-02-03' }, abatementString: 'That summer' }),
  diagnosed(undefined, undefined, { code: undefined }),
  diagnosed('Mistake', 'active', { verificationStatus: hl7('condition-ver-status', 'entered-in-error') }),
  diagnosed('Ruled out', 'active', { verificationStatus: hl7('condition-ver-status', 'refuted') }),
  diagnosed('Type 2 diabetes', 'relapse', {}, ben),
  prescribed('active', {
    medicationReference: ref(warfarin),
    authoredOn: '2020',
    requester: ref(ward.physician),
    reasonReference: [ref(asthma)],
  }),
  prescribed('on-hold', {
    contained: [{ resourceType: 'Medication', id: 'm', code: { text: 'Warfarin mixture' } }],
    medicationReference: { reference: '#m' },
    authoredOn: '2019',
  }),
  prescribed('stopped', { medicationCodeableConcept: { coding: [{ display: 'Aspirin' }] }, authoredOn: '2018' }),
  prescribed('entered-in-error', { medicationCodeableConcept: { text: 'Mistake' } }),
  about(ann, 'Encounter', { status: 'finished', type: [{ text: 'Check-up' }], period: { start: '2022-01-01' } }),
]);
const asAnn = await ward.signIn(['patient'], { patientIds: [ann.id] });

const at = (patient, part) => `patients/${patient.id}/${part}`;
const read = async (part, patient = ann, client = doctor) => (await client.get(at(patient, part))).body;
const stored = async (type, patient) =>
  resourcesOf((await doctor.fhir.get(`${type}?patient=${patient.id}&_count=100`)).body);
const refusal = ({ status, body }) => [status, body.message];

const READS = {
  vitals: 'CanReadVitals',
  'vitals/chart': 'CanReadVitals',
  conditions: 'CanReadConditions',
  medications: 'CanReadMedications',
  labs: 'CanReadLabs',
  'labs/orders': 'CanReadLabs',
};
const WRITES = {
  vitals: ['CanWriteVitals', { heartRate: 70 }, frontDesk],
  conditions: ['CanWriteConditions', { name: 'Gout', severity: 'mild', clinicalStatus: 'active' }, nurse],
  medications: ['CanWriteMedications', { name: 'Aspirin', frequency: 'daily' }, nurse],
  'labs/orders': ['CanOrderLabs', { panelIds: ['cbc'], priority: 'routine' }, nurse],
};

describe('overviews', () => {
  const rows = async (path, ...keys) => {
    const { body } = await nurse.get(path);
    expect(body.total).toBe(body.data.length);
    return pluck(body.data, ...keys).sort();
  };

  test.each(['observations', 'conditions', 'medications'])('%s are for clinicians', async (path) => {
    for (const client of [frontDesk, asAnn])
      expect(refusal(await client.get(path))).toEqual([403, expect.stringContaining('CanReadClinicalOverviews')]);
  });

  test.each([
    ["observations?patientName=o'brien&category=Laboratory", 'value', ['<0.01', 'Negative']],
    ['observations?patientName=jose nunez', 'patientName', ['José Núñez']],
    [`observations?patientName=${encodeURIComponent('a,b|c$')}`, 'patientName', ['太郎 a,b|c$']],
    ['observations?patientName=太郎', 'type', ['Of the odd one']],
    ['observations?patientName=Ann,José', 'type', []],
    ['observations?dateFrom=2021-01-01&dateTo=2021-01-01', 'type', ['Of Ben']],
    [
      'observations?dateFrom=2020-05-01&dateTo=2020-05-01&category=laboratory',
      'patientName',
      ["Ann O'Brien", 'Unknown', '太郎 a,b|c$'],
    ],
    ['conditions', 'name', ['Childhood asthma', 'Fracture', 'Type 2 diabetes', 'Unknown']],
    ['conditions?clinicalStatus=Active', 'name', ['Childhood asthma']],
    ['conditions?severity=mild&unknown=1&query=', 'onset', ['1987']],
    ['conditions?query=DIABETES', 'patientName', ['José Núñez']],
    ['medications', 'name', ['Aspirin', 'Sodium warfarin', 'Warfarin mixture']],
    ['medications?query=warfarin', 'status', ['active', 'on-hold']],
    ['medications?status=on-hold&patientName=Ann', 'patientId', [ann.id]],
    ['medications?status=entered-in-error', 'id', []],
  ])('%s', async (path, key, expected) => expect(await rows(path, key)).toEqual(expected));

  test('pages hold each row once, and one past the end is empty', async () => {
    const pages = await Promise.all(
      [1, 2, 3, 4].map(async (page) => (await nurse.get(`observations?pageSize=3&page=${page}`)).body),
    );
    expect(pluck(pages, 'total', 'totalPages')).toEqual(Array(4).fill([8, 3]));
    expect(pages.flatMap(({ data }) => pluck(data, 'id')).sort()).toEqual(await rows('observations', 'id'));
  });

  test('an app gets the rows and the total of its scopes, and no names', async () => {
    const app = await nurse.app('user/Observation.rs?category=vital-signs patient/Observation.rs', ben.id);
    const { total, data } = (await app.get('observations')).body;
    expect([total, new Set(pluck(data, 'patientName'))]).toEqual([3, new Set(['Unknown'])]);
  });
});

describe('access', () => {
  test.each(Object.entries(READS))('%s needs %s', async (part, policy) => {
    for (const client of [nurse, asAnn]) expect((await client.get(at(ann, part))).status).toBe(200);
    expect(refusal(await frontDesk.get(at(ann, part)))).toEqual([403, expect.stringContaining(policy)]);
  });

  test.each([...Object.keys(READS), 'timeline'])('%s of a foreign, absent or hidden patient is a 404', async (part) => {
    const attempts = [
      [doctor, zed],
      [doctor, { id: 'absent' }],
      [doctor, { id: `${ann.id},${ben.id}` }],
      [asAnn, ben],
    ];
    for (const [client, patient] of attempts) expect((await client.get(at(patient, part))).status).toBe(404);
  });

  test.each(Object.entries(WRITES))(
    'writing %s needs its policy and a patient of the tenant',
    async (part, [policy, body, denied]) => {
      expect(refusal(await denied.post(at(ann, part), body))).toEqual([403, expect.stringContaining(policy)]);
      for (const patient of [zed, { id: 'absent' }])
        expect((await doctor.post(at(patient, part), body)).status).toBe(404);
    },
  );

  test('a receptionist gets no clinical rows, but for their own as a patient', async () => {
    expect(await read('timeline', ann, frontDesk)).toEqual([]);
    const both = await ward.signIn(['front_desk', 'patient'], { patientIds: [ben.id] });
    expect([await read('timeline', ann, both), (await read('conditions', ben, both)).length]).toEqual([[], 1]);
    expect(refusal(await both.get(at(ann, 'conditions')))).toEqual([403, expect.stringContaining('PatientDataAccess')]);
  });

  test('an app works within its scopes, with none for Patient', async () => {
    const app = await doctor.app('patient/Observation.rs user/Practitioner.rs', ann.id);
    expect(await read('vitals', ann, app)).toEqual(await read('vitals'));
    expect(pluck(await read('labs', ann, app), 'name')).toEqual(['Laboratory results', 'Laboratory results']);
    expect((await app.get(at(ben, 'vitals'))).status).toBe(404);
    for (const path of [at(ann, 'conditions'), at(ann, 'timeline'), `patients/${ann.id}`])
      expect(refusal(await app.get(path))).toEqual([403, expect.stringContaining('no scope')]);
    const narrow = await doctor.app('patient/Patient.r patient/Encounter.rs', ann.id);
    expect(pluck(await read('timeline', ann, narrow), 'title')).toEqual(['Check-up']);
  });

  test('an app that may only write gets ids back, and no critical value in without its alert', async () => {
    const patient = await admit();
    const app = await doctor.app('patient/Observation.c', patient.id);
    const { body } = await app.post(at(patient, 'vitals'), { heartRate: 70 });
    expect(refusal(await app.post(at(patient, 'vitals'), { heartRate: 200 }))).toEqual([
      403,
      expect.stringContaining('Flag'),
    ]);
    expect(pluck(await stored('Observation', patient), 'id')).toEqual(pluck(body.vitals, 'id'));
  });
});

describe('messy records', () => {
  test('vitals', async () => {
    expect(pluck(await read('vitals'), 'type', 'value', 'unit', 'date', 'status')).toEqual([
      ['temperature', 98.6, '°F', '2020-01-02', 'final'],
      ['weight', 154.3, 'lb', '1987-04', 'unknown'],
    ]);
    expect(pluck(await read('vitals?includeOther=true'), 'type')).toEqual(['temperature', 'other', 'weight']);
    expect(await read('vitals/chart')).toMatchObject([{ date: '2020-01-02', temperature: 98.6, heartRate: null }]);
  });

  test('conditions', async () => {
    expect(pluck(await read('conditions'), 'name', 'onset', 'severity')).toEqual([
      ['Childhood asthma', '1987', 'mild'],
    ]);
    expect(pluck(await read('conditions?includeResolved=true'), 'name', 'status', 'abatement')).toEqual([
      ['Fracture', 'resolved', 'That summer'],
      ['Childhood asthma', 'active', null],
      ['Unknown', 'unknown', null],
    ]);
  });

  test('medications', async () => {
    expect(pluck(await read('medications'), 'name', 'prescriber', 'reason')).toEqual([
      ['Sodium warfarin', 'Pat Sample', 'Childhood asthma'],
      ['Warfarin mixture', 'Unknown', null],
    ]);
    expect(pluck(await read('medications?includeDiscontinued=true'), 'status')).toEqual([
      'active',
      'on-hold',
      'stopped',
    ]);
  });

  test("labs, without another patient's result", async () => {
    expect(
      (await read('labs')).map(({ name, results }) => [name, pluck(results, 'testName', 'value', 'valueString')]),
    ).toEqual([
      ['Cardiac', [['Troponin', null, '<0.01']]],
      ['Laboratory results', [['Nitrite', null, 'Negative']]],
    ]);
  });

  test('timeline', async () => {
    const events = await read('timeline');
    expect([events.length, events[0]]).toMatchObject([14, { title: 'Check-up', details: { type: 'Check-up' } }]);
    expect(pluck(await read('timeline?resourceType=encounter,DiagnosticReport'), 'title')).toEqual([
      'Check-up',
      'Cardiac',
      'X-ray',
    ]);
  });

  test('a deceased patient', async () =>
    expect((await doctor.get(`patients/${ann.id}`)).body).toMatchObject({ name: "Ann O'Brien", deceased: true }));
});

describe('recording vitals', () => {
  /** Each limit, and the step past it. */
  // prettier-ignore
  const BANDS = {
    systolic: { 40: 'LL', 69: 'LL', 70: 'L', 89: 'L', 90: 'N', 140: 'N', 141: 'H', 180: 'H', 181: 'HH', 250: 'HH' },
    diastolic: { 20: 'LL', 39: 'LL', 40: 'L', 59: 'L', 60: 'N', 90: 'N', 91: 'H', 120: 'H', 121: 'HH', 150: 'HH' },
    heartRate: { 30: 'LL', 39: 'LL', 40: 'L', 59: 'L', 60: 'N', 100: 'N', 101: 'H', 150: 'H', 151: 'HH', 250: 'HH' },
    temperature: { '90.0': 'LL', 94.9: 'LL', '95.0': 'L', 96.9: 'L', '97.0': 'N', 99.5: 'N', 99.6: 'H', '104.0': 'H', 104.1: 'HH', '110.0': 'HH' },
    respiratoryRate: { 4: 'LL', 7: 'LL', 8: 'L', 11: 'L', 12: 'N', 20: 'N', 21: 'H', 30: 'H', 31: 'HH', 60: 'HH' },
    oxygenSaturation: { 50: 'LL', 89: 'LL', 90: 'L', 94: 'L', 95: 'N', 100: 'N' },
  };
  let patient;
  beforeAll(async () => (patient = await admit()));

  test.each([...Array(10).keys()])('step %i of every threshold', async (step) => {
    const cases = Object.entries(BANDS)
      .filter(([, bands]) => step < Object.keys(bands).length)
      .map(([field, bands]) => [field, ...Object.entries(bands)[step]]);
    const { body } = await nurse.post(
      at(patient, 'vitals'),
      Object.fromEntries(cases.map(([field, value]) => [field, Number(value)])),
    );
    const [, , verdict] = cases[0];
    const levels =
      verdict === 'N' ? [] : cases.map(([field]) => [field, verdict.length === 2 ? 'Critical' : 'Warning']);
    expect(body.vitals.map(({ interpretation }) => interpretation.code)).toEqual(pluck(cases.slice(1), 2));
    expect(pluck(body.warnings, 'field', 'level')).toEqual(levels);
    expect(body.alertsCreated).toHaveLength(verdict.length === 2 ? cases.length : 0);
  });

  test.each([1, 1000])('a weight of %i is accepted, with no verdict', async (weight) =>
    expect((await nurse.post(at(patient, 'vitals'), { weight, heartRate: null, systolic: '' })).body).toMatchObject({
      vitals: [{ value: weight, interpretation: null }],
      warnings: [],
    }),
  );

  test('a critical value is valid R4, names its author and raises a linked Flag, in one upstream write', async () => {
    const patient = await admit();
    upstream.calls.length = 0;
    const { status, body, headers } = await doctor.post(at(patient, 'vitals'), { systolic: 190, diastolic: 80 });
    expect([status, upstream.calls.filter(({ method }) => method !== 'GET').length]).toEqual([201, 1]);
    expect(body.vitals).toMatchObject([{ value: '190/80', unit: 'mmHg', interpretation: { code: 'HH' } }]);
    expect(await read('vitals', patient)).toEqual(body.vitals);

    const [panel, [flag]] = [(await doctor.fhir.get(headers.get('location'))).body, await stored('Flag', patient)];
    expect(panel).toMatchObject({
      code: { coding: [{ system: 'http://loinc.org', code: '85354-9' }] },
      performer: [{ reference: keyOf(ward.physician), display: 'Pat Sample' }],
      component: [
        {
          code: { coding: [{ code: '8480-6' }] },
          valueQuantity: { value: 190, code: 'mm[Hg]' },
          referenceRange: [{ high: { value: 140 } }],
        },
        { code: { coding: [{ code: '8462-4' }] }, interpretation: [{ coding: [{ code: 'N' }] }] },
      ],
    });
    expect([flag.id, flag.extension[1].valueReference]).toEqual([body.alertsCreated[0], ref(panel)]);
    for (const resource of [panel, flag]) checkShape(resource);
  });

  test('an author whose Practitioner is in another tenant is named in words', async () => {
    const { headers } = await nurse.post(at(patient, 'vitals'), { heartRate: 70 });
    expect((await nurse.fhir.get(headers.get('location'))).body.performer).toEqual([{ display: nurse.user.username }]);
  });
});

describe('other writes read back whole', () => {
  test('a condition', async () => {
    const patient = await admit();
    const fields = {
      name: ' Hip fracture ',
      icdCode: 'S72.001A',
      onsetDate: '2020-02-29',
      severity: 'Severe',
      clinicalStatus: 'RELAPSE',
      notes: '<b>Left</b>',
    };
    const { status, body, headers } = await doctor.post(at(patient, 'conditions'), fields);
    expect([status, body]).toEqual([
      201,
      {
        id: expect.any(String),
        name: 'Hip fracture',
        code: 'S72.001A',
        status: 'relapse',
        onset: '2020-02-29',
        abatement: null,
        severity: 'severe',
        notes: '<b>Left</b>',
      },
    ]);
    expect(await read('conditions', patient)).toEqual([body]);
    expect((await doctor.fhir.get(headers.get('location'))).body).toMatchObject({
      severity: { coding: [{ system: 'http://snomed.info/sct', code: '24484000' }] },
      recorder: ref(ward.physician),
    });
  });

  test.each([
    [
      { dosage: '2.5', unit: 'MCG', route: 'iv', frequency: 'bid', startDate: '2020-01-01', instructions: 'Slowly' },
      { dosage: '2.5 mcg', route: 'iv', startDate: '2020-01-01', instructions: 'Slowly' },
    ],
    [
      { dosage: '', unit: '', route: '', frequency: 'prn', startDate: '', instructions: '' },
      { dosage: '', route: null, instructions: null },
    ],
  ])('a prescription %#', async (fields, expected) => {
    const patient = await admit();
    const { status, body } = await doctor.post(at(patient, 'medications'), { name: 'Fentanyl', ...fields });
    expect([status, body]).toMatchObject([
      201,
      { ...expected, name: 'Fentanyl', frequency: fields.frequency, prescriber: 'Pat Sample' },
    ]);
    expect(await read('medications', patient)).toEqual([body]);
  });

  test('a lab order', async () => {
    const patient = await admit();
    const { status, body } = await doctor.post(at(patient, 'labs/orders'), {
      panelIds: ['tsh', 'CBC', 'cbc'],
      priority: 'STAT',
      notes: 'Fasting',
    });
    expect([status, body]).toMatchObject([
      201,
      {
        status: 'active',
        priority: 'stat',
        notes: 'Fasting',
        panelNames: ['Complete Blood Count', 'Thyroid Stimulating Hormone'],
      },
    ]);
    expect(await read('labs/orders', patient)).toEqual([body]);
    expect((await stored('ServiceRequest', patient)).map(({ code }) => code.coding[0].code).sort()).toEqual([
      '3016-3',
      '58410-2',
    ]);
  });
});

describe('bad input', () => {
  const long = 'x'.repeat(2001);
  test.each(
    [
      [
        'vitals',
        {
          systolic: 39,
          diastolic: 19,
          heartRate: 29,
          temperature: 89.9,
          respiratoryRate: 3,
          oxygenSaturation: 49,
          weight: 0.9,
        },
      ],
      [
        'vitals',
        {
          systolic: 251,
          diastolic: 151,
          heartRate: 251,
          temperature: 110.1,
          respiratoryRate: 61,
          oxygenSaturation: 101,
          weight: 1001,
        },
      ],
      ['vitals', { systolic: 120, heartRate: '70', weight: [150] }, ['diastolic', 'heartRate', 'weight']],
      ['vitals', { height: 70 }, ['vitals']],
      [
        'conditions',
        {
          name: 'x',
          icdCode: '123',
          onsetDate: '2999-01-01',
          severity: 'grave',
          clinicalStatus: 'resolved',
          notes: long,
        },
      ],
      ['conditions', {}, ['name', 'severity', 'clinicalStatus']],
      [
        'medications',
        {
          name: long,
          dosage: '0.0',
          unit: 'cups',
          route: 'nasal',
          frequency: 'often',
          startDate: '2021-02-29',
          instructions: long,
        },
      ],
      ['medications', { name: 'Aspirin', dosage: 5, frequency: 'constructor' }, ['dosage', 'frequency']],
      ['labs/orders', { panelIds: ['cbc', 'x'], priority: 'now', notes: long }],
      ['labs/orders', { panelIds: [] }, ['panelIds', 'priority']],
      ['labs/orders', { panelIds: 'cbc', priority: 'stat' }, ['panelIds']],
    ].map(([part, body, fields]) => [part, fields ?? Object.keys(body), body]),
  )('%s: %j are all named, and nothing is written', async (part, fields, body) => {
    upstream.calls.length = 0;
    const reply = await doctor.post(at(ann, part), body);
    expect([reply.status, Object.keys(reply.body.errors).sort()]).toEqual([400, fields.toSorted()]);
    expect(upstream.calls.filter(({ method }) => method !== 'GET')).toEqual([]);
  });

  test('a query', async () => {
    const { status, body } = await doctor.get('observations?dateFrom=soon&page=0&patientName=a&patientName=b');
    expect([status, Object.keys(body.errors).sort()]).toEqual([400, ['dateFrom', 'page', 'patientName']]);
  });

  test('a write whose Flag the server refuses leaves no Observation', async () => {
    const patient = await admit();
    upstream.intercept((call, forward) =>
      forward({ body: Buffer.from(call.body.toString().replace('"status":"active"', '"status":"wrong"')) }),
    );
    const { status } = await doctor
      .post(at(patient, 'vitals'), { heartRate: 200, weight: 150 })
      .finally(() => upstream.intercept());
    expect([status >= 400, (await hapi.get(`Observation?patient=${patient.id}`)).body.total]).toEqual([true, 0]);
  });
});

describe('upstream calls', () => {
  test.each([
    ...Object.entries({
      vitals: 2,
      'vitals/chart': 2,
      conditions: 2,
      medications: 3,
      labs: 3,
      'labs/orders': 2,
      timeline: 10,
    }).map(([part, calls]) => [part, calls, at(ann, part)]),
    ...Object.entries({
      observations: 1,
      'observations?page=3&pageSize=2': 1,
      conditions: 1,
      medications: 1,
      'medications?query=warfarin': 2,
    }).map(([path, calls]) => [path, calls, path]),
  ])('%s makes %i', async (_, calls, path) => expect(await ward.callsOf(path)).toBe(calls));

  test('a list is complete when the server sends short pages', async () => {
    const whole = await read('timeline');
    upstream.intercept((call, forward) => forward({ url: call.url.replace(/_count=\d+/, '_count=2') }));
    expect(await read('timeline').finally(() => upstream.intercept())).toEqual(whole);
  });
});
