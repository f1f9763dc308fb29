import { checkShape } from '#fhir';
import {
  createTenant,
  createUser,
  hapi,
  httpClient,
  keyOf,
  plant,
  ref,
  stack,
  startFaultProxy,
  startGateway,
  unique,
} from '../support/index.js';

const [tenant, otherTenant, upstream] = await Promise.all([
  createTenant(),
  createTenant(),
  startFaultProxy(stack.fhirUrl),
]);
const gateway = await startGateway({ CHARTGATE_FHIR_URL: upstream.url });
const signIn = async (role, where = tenant) =>
  httpClient(`${gateway.url}/api`, await (await createUser({ tenants: [where], roles: [role] })).token());
const [doctor, frontDesk, writer] = await Promise.all([
  signIn('practitioner'),
  signIn('front_desk'),
  signIn('practitioner', otherTenant),
]);

const made = (resourceType, rest) => ({ resourceType, id: unique('r'), ...rest });
const person = (given, family, birthDate, gender, rest = {}) =>
  made('Patient', { name: [{ given, family }], birthDate, gender, ...rest });
const mrn = (value) => ({
  type: { coding: [{ system: 'http://terminology.hl7.org/CodeSystem/v2-0203', code: 'MR' }] },
  value,
});
const physician = made('Practitioner', { name: [{ given: ['Pat'], family: 'Sample' }] });
const people = [
  person(['Mary Ann'], 'De La Cruz', '1980-02-01', 'female', {
    identifier: [{ system: 'http://hl7.org/fhir/sid/us-ssn', value: '999-00-1234' }, mrn('M-1')],
    telecom: [
      { system: 'phone', value: '555-0101' },
      { system: 'email', value: 'mary@example.org' },
    ],
    address: [{ line: ['1 Test Way'], city: 'Testville', state: 'MA', postalCode: '01000' }],
    generalPractitioner: [ref(physician)],
  }),
  person(['José', 'Luis'], 'Núñez', '1975', 'male', { identifier: [mrn('Mary')] }),
  person(['Sean'], "O'Brien", '2015-06-30', 'male', { active: false }),
  person(['Odd'], 'a,b|c$', '1990-01-01', 'other', { active: true }),
  made('Patient', {
    gender: 'female',
    birthDate: '2000-01-01',
    name: [
      { use: 'maiden', family: 'Zulu', given: ['Zoe'] },
      { use: 'official', family: 'Young', given: ['Zoe', 'Ada'] },
    ],
  }),
];
const [mary, jose, sean, odd, zoe] = people;
const subject = ref(mary);
const condition = (text, code) =>
  made('Condition', { subject, code: { text }, clinicalStatus: { coding: [{ code }] } });
const visit = (start, status = 'finished') => made('Encounter', { subject, status, period: { start } });
await plant(tenant, [
  physician,
  ...people,
  condition('Asthma', 'active'),
  condition('Sprain', 'resolved'),
  ...['active', 'active', 'inactive'].map((status) => made('Flag', { subject, status })),
  made('Flag', { status: 'active' }),
  visit('2020-01-01T09:00:00Z'),
  visit('2022-03-04T09:00:00Z'),
  visit('2023-01-01T09:00:00Z', 'cancelled'),
  visit('2999-01-01T09:00:00Z', 'planned'),
]);
const ids = (some) => some.map(({ id }) => id);

describe('the list', () => {
  test.each([
    ['', [odd, mary, jose, sean, zoe]],
    ['sortBy=nonsense&sortOrder=DESC&unknown=1&gender=', [zoe, sean, jose, mary, odd]],
    ['sortBy=birthdate', [jose, mary, odd, zoe, sean]],
    ['gender=MALE', [jose, sean]],
    ['status=inactive', [sean]],
    ['status=active&gender=male', [jose]],
    ['hasAlerts=true', [mary]],
    ['hasAlerts=false&gender=female', [zoe]],
    ['hasActiveConditions=true', [mary]],
    ['query=nunez', [jose]],
    ["query=O'Brien", [sean]],
    ['query=a,b|c$', [odd]],
    ['query=Mary Ann De La Cruz', [mary]],
    ['query=Young, Zoe', [zoe]],
    ['query=Mary', [mary, jose]],
    ['query=Mary&searchField=name', [mary]],
    ['query=Mary&searchField=mrn', [jose]],
    [`query=${sean.id}&searchField=mrn`, [sean]],
    ['query=999-00-1234', []],
    ['query=555-0101&searchField=phone', [mary]],
    ['query=Mary@Example.org', [mary]],
  ])('?%s gives true totals on every page', async (query, expected) => {
    const pages = await Promise.all(
      [1, 2, 3, 4].map(async (page) => (await doctor.get(`patients?${query}&pageSize=2&page=${page}`)).body),
    );
    expect(pages.flatMap(({ data }) => ids(data))).toEqual(ids(expected));
    for (const page of pages)
      expect(page).toMatchObject({ total: expected.length, pageSize: 2, totalPages: Math.ceil(expected.length / 2) });
  });

  test('costs the same three upstream calls for one row as for all', async () => {
    for (const pageSize of [1, 5]) {
      upstream.calls.length = 0;
      await doctor.get(`patients?pageSize=${pageSize}`);
      expect(upstream.calls).toHaveLength(3);
    }
  });

  test('names each bad parameter', async () => {
    expect(Object.keys((await doctor.get('patients?page=0&pageSize=1001&hasAlerts=maybe')).body.errors).sort()).toEqual(
      ['hasAlerts', 'page', 'pageSize'],
    );
  });

  test('has summaries', async () => {
    expect((await doctor.get('patients/summaries?limit=2')).body).toHaveLength(2);
    expect((await doctor.get('patients/summaries')).body).toContainEqual({
      id: zoe.id,
      name: 'Zoe Ada Young',
      birthDate: '2000-01-01',
      gender: 'female',
      mrn: zoe.id,
      alertCount: 0,
    });
  });
});

test("the detail holds what the caller's policies cover, and no more", async () => {
  const open = {
    id: mary.id,
    name: 'Mary Ann De La Cruz',
    birthDate: '1980-02-01',
    gender: 'female',
    mrn: 'M-1',
    phone: '555-0101',
    email: 'mary@example.org',
    address: '1 Test Way, Testville, MA, 01000',
    status: 'active',
    deceased: false,
    primaryPhysician: 'Pat Sample',
  };
  expect((await doctor.get(`patients/${mary.id}`)).body).toEqual({
    ...open,
    alertCount: 2,
    conditions: ['Asthma'],
    lastVisit: '2022-03-04',
  });
  expect((await frontDesk.get(`patients/${mary.id}`)).body).toEqual({
    ...open,
    alertCount: null,
    conditions: [],
    lastVisit: null,
  });
  for (const filter of ['hasAlerts=true', 'hasActiveConditions=false'])
    expect((await frontDesk.get(`patients?${filter}`)).status).toBe(403);
});

describe('writing', () => {
  const valid = {
    firstName: 'Test',
    lastName: 'Person',
    birthDate: '1990-05-06T00:00:00Z',
    gender: 'Female',
    phone: '',
    email: '',
  };

  test('creates a valid Patient, whose MRN need be unique only in its own tenant', async () => {
    const { status, headers, body } = await writer.post('patients', {
      ...valid,
      mrn: 'M-1',
      city: 'Testville',
      id: 'chosen',
    });
    expect([status, headers.get('location')]).toEqual([201, `${gateway.url}/api/patients/${body.id}`]);
    expect(body).toMatchObject({
      name: 'Test Person',
      birthDate: '1990-05-06',
      gender: 'female',
      mrn: 'M-1',
      phone: null,
      address: 'Testville',
    });
    expect((await writer.get(headers.get('location'))).body).toEqual(body);
    expect(checkShape((await hapi.get(`Patient/${body.id}`)).body).resource.telecom).toBeUndefined();
    expect((await doctor.post('patients', { ...valid, mrn: 'M-1' })).body.code).toBe('CONFLICT');
  });

  test('of parallel creates with one MRN, one succeeds', async () => {
    const responses = await Promise.all(
      Array.from({ length: 6 }, () => writer.post('patients', { ...valid, mrn: 'a,b|c' })),
    );
    expect(responses.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409, 409, 409]);
  });

  test.each(['2999-01-01', '1990-02-30', '05/06/1990', 1990])(
    'a 400 lists every wrong field, with birthDate %s',
    async (birthDate) => {
      upstream.calls.length = 0;
      const { status, body } = await writer.post('patients', {
        firstName: ' ',
        lastName: 'x'.repeat(101),
        birthDate,
        gender: 'robot',
        email: 'no',
        phone: '1'.repeat(21),
      });
      expect([status, Object.keys(body.errors).sort(), upstream.calls]).toEqual([
        400,
        ['birthDate', 'email', 'firstName', 'gender', 'lastName', 'phone'],
        [],
      ]);
    },
  );

  test('an update changes what it is given and loses nothing else, digits included', async () => {
    const extension = [{ url: 'urn:test', valueDecimal: JSON.rawJSON('1.50') }];
    const rich = {
      ...mary,
      id: unique('r'),
      identifier: [mary.identifier[0], mrn('R-1')],
      generalPractitioner: undefined,
      extension,
    };
    await plant(otherTenant, [rich, { ...odd, id: unique('r'), identifier: [mrn('R-2')] }]);
    const put = (fields) => writer.put(`patients/${rich.id}`, fields);
    expect((await put({ lastName: 'Cruz', phone: null, city: 'Elsewhere', mrn: 'R-1' })).body).toMatchObject({
      name: 'Mary Ann Cruz',
      phone: null,
      email: 'mary@example.org',
      address: '1 Test Way, Elsewhere, MA, 01000',
    });
    const { body, text } = await hapi.get(keyOf(rich));
    expect([body.identifier, text.includes('1.50')]).toEqual([rich.identifier, true]);
    expect([(await put({ mrn: 'R-2' })).status, (await put({ lastName: null })).status]).toEqual([409, 400]);
  });
});
