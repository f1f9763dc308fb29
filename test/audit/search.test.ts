import { checkShape, FhirInputError } from '#fhir';
import { actor, createTrailDatabase, entry, recordAt, startWriter, type TrailDatabase } from './trail.js';

const NURSE = '7b1f0c3e-2f6d-4c1a-9a55-0d7f6f2d9b10';
const nurse = actor({ id: NURSE, username: 'Nurse.Ng', clientId: 'app', fhirUser: 'Practitioner/n' });
const searched = { action: 'E', interaction: 'search-type', query: 'Observation?code=x' } as const;
const created = { action: 'C', interaction: 'create', resources: ['Observation/o3'] } as const;

// Each record is known by its rule.
const RECORDS = [
  ['a', '2025-12-31T23:59:59.999Z', actor(), {}],
  [
    'b',
    '2026-01-01T00:00:00Z',
    nurse,
    { ...searched, patients: ['p1', 'p2'], resources: ['Observation/o1', 'Observation/o2'] },
  ],
  ['c', '2026-01-15T10:00:00Z', nurse, { outcome: 'denied', reason: 'role-missing', patients: ['p2'], resources: [] }],
  ['d', '2026-02-01T00:00:00Z', actor(), { ...created, outcome: 'pending' }],
  ['e', '2026-02-01T00:00:00Z', actor(), created],
  [
    'f',
    '2026-02-02T00:00:00Z',
    actor(),
    {
      category: 'admin',
      action: 'U',
      interaction: 'user-roles',
      outcome: 'failed',
      patients: [],
      resources: ['User/1'],
      details: { roles: '' },
    },
  ],
  ['g', '2026-02-03T00:00:00Z', actor(), { ...searched, patients: ['p3'], resources: ['Observation/o4'] }],
  ['s', '2026-01-20T00:00:00Z', actor({ tenant: 'south' }), {}],
] as const;

let store: TrailDatabase;
beforeAll(async () => {
  store = await createTrailDatabase();
  const trail = startWriter(store.url);
  for (const [rule, time, who, changes] of RECORDS) await recordAt(trail, time, who, entry({ ...changes, rule }));
});

const search = (query: string, options = {}, tenant = 'north') =>
  store.events.search(tenant, [...new URLSearchParams(query)], { count: 50, lenient: false, ...options });
const ruleOf = (event) => event.entity.at(-1).detail[0].valueString;
const eventOf = async (rule: string) => (await search('')).events.find((event) => ruleOf(event) === rule)!;

test.each([
  ['', 'gfedcba'],
  ['_sort=date', 'abcdefg'],
  ['patient=p1', 'edba'],
  ['patient=Patient/p2&_sort=date', 'bc'],
  ['patient=p1,p2', 'edcba'],
  ['patient=p1&patient=p2', 'b'],
  ['patient=p1&action=C&outcome=0', 'e'],
  ['patient=nobody', ''],
  [`agent=${NURSE}`, 'cb'],
  ['agent=Practitioner/n', 'cb'],
  ['agent=Nurse.Ng', 'cb'],
  ['agent:identifier=app', 'cb'],
  ['agent-name=nurse', 'cb'],
  ['agent-name=%25', ''],
  ['date=2025', 'a'],
  ['date=2026-01', 'cb'],
  ['date=ne2026-01', 'gfeda'],
  ['date=gt2026-01-01&date=le2026-02-01', 'edc'],
  ['date=lt2026,ge2026-02-03', 'ga'],
  ['date=2026-01-15T12:00:00+02:00', 'c'],
  ['patient=p1&date=ge2026&date=eb2026-02', 'b'],
  ['outcome=4,8', 'fc'],
  ['outcome=12', ''],
  ['outcome:missing=true', 'd'],
  ['action=E,U', 'gfb'],
  ['subtype=http://hl7.org/fhir/restful-interaction|create', 'ed'],
  ['entity=Observation/o2,User/1', 'fb'],
  ['entity=Patient/p2', 'cb'],
  ['_id=unknown', ''],
])('%s finds "%s", on one page and on many', async (query, expected) => {
  const whole = await search(query);
  expect([whole.events.map(ruleOf).join(''), whole.total]).toEqual([expected, expected.length]);
  let [paged, after] = ['', undefined as string | undefined];
  do {
    const page = await search(query, { count: 1, after });
    expect(page.total).toBe(expected.length);
    [paged, after] = [paged + page.events.map(ruleOf).join(''), page.next];
  } while (after);
  expect(paged).toBe(expected);
});

test.each([
  ['patient=', 'empty'],
  ['patient=p1,', 'empty'],
  ['patient=Group/1', 'must be an id'],
  ['agent=a%00', 'malformed'],
  ['date=yesterday', 'date must be like'],
  ['date=ap2026', 'prefix'],
  ['outcome=denied', 'one of 0, 4, 8, 12'],
  ['action=X', 'one of C'],
  ['entity=o1', 'Type/id'],
  ['_sort=agent', '_sort'],
  ['constructor=1', 'cannot be searched by constructor'],
  [`patient=${'p,'.repeat(200)}p`, '200 values'],
])('refusal %#', async (query, message) => {
  await expect(search(query)).rejects.toThrow(FhirInputError);
  await expect(search(query)).rejects.toThrow(message);
});

test('a lenient search reports what it dropped', async () => {
  expect(await search('site=x&patient=p3', { lenient: true })).toMatchObject({ ignored: ['site'], total: 1 });
});

test('an event is read by its id, in its own tenant alone', async () => {
  const event = await eventOf('a');
  expect(await store.events.read('north', event.id!)).toEqual(event);
  expect((await search(`_id=${event.id}`)).events).toEqual([event]);
  expect(await store.events.read('south', event.id!)).toBeUndefined();
  expect((await search(`_id=${event.id}`, {}, 'south')).events).toEqual([]);
  expect((await search('patient=p1', {}, 'south')).events.map(ruleOf)).toEqual(['s']);
});

test.each([
  ['a', '0', 'PatientRead'],
  ['b', '0', undefined],
  ['c', '4', undefined],
  ['d', undefined, undefined],
  ['e', '0', 'PatientCreate'],
  ['f', '8', undefined],
  ['g', '0', 'PatientQuery'],
])('event %s is R4, with outcome %s and profile %s', async (rule, outcome, profile) => {
  const event = await eventOf(rule);
  checkShape(event);
  expect(JSON.stringify(event)).not.toMatch(/""|\[\]|\{\}|null/);
  expect(event.outcome).toBe(outcome);
  expect(event.meta.profile).toEqual(
    profile && [`https://profiles.ihe.net/ITI/BALP/StructureDefinition/IHE.BasicAudit.${profile}`],
  );
  // The profiles slice entities by type: one patient, one System Object and one request id.
  const sliced = event.entity.map(({ type }) => type.code).filter((code) => /^(1|2|XrequestId)$/.test(code));
  if (profile) expect(sliced).toEqual(['1', '2', 'XrequestId']);
});

test('a search by one patient shows the whole record', async () => {
  const [event] = (await search('patient=p2&action=E')).events;
  expect(event.entity.flatMap(({ what }) => what?.reference ?? [])).toEqual([
    'Patient/p1',
    'Patient/p2',
    'Observation/o1',
    'Observation/o2',
  ]);
  expect(event.agent).toMatchObject([
    {
      who: { reference: 'Practitioner/n', identifier: { value: NURSE } },
      role: [{ text: 'practitioner' }],
      requestor: true,
    },
    { who: { identifier: { value: 'app' } }, network: { address: '127.0.0.1' } },
    { who: { identifier: { value: 'https://gateway.example.org' } } },
  ]);
});

test('a long list is counted on request, and a page of huge records ends early', async () => {
  const trail = startWriter(store.url);
  const resources = Array.from({ length: 25_000 }, (_, index) => `Observation/${index}`);
  await Promise.all([
    ...Array.from({ length: 1001 }, () => trail.record(actor({ tenant: 'long' }), entry())),
    ...[1, 2, 3].map(() => trail.record(actor({ tenant: 'huge' }), entry({ resources }))),
  ]);
  expect((await search('patient=p1', {}, 'long')).total).toBeUndefined();
  expect((await search('patient=p1&_total=accurate', {}, 'long')).total).toBe(1001);
  expect(await search('', { count: 0 }, 'long')).toMatchObject({ events: [], total: 1001, next: undefined });
  const first = await search('', {}, 'huge');
  const second = await search('', { after: first.next }, 'huge');
  expect([first.events.length, second.events.length, second.next]).toEqual([2, 1, undefined]);
});
