import { isInTenant } from '#access';
import { checkShape, referencesIn } from '#fhir';
import { CLINICS } from './people.js';
import { tenantData } from './tenant-data.js';

const NOW = new Date('2026-03-10T15:00:00Z');
const everything = (now = NOW) => CLINICS.flatMap((clinic) => tenantData(clinic, now).flat());
const ofType = (type) => everything().filter(({ resourceType }) => resourceType === type);
const key = ({ resourceType, id }) => `${resourceType}/${id}`;
const age = ({ birthDate }) => (NOW - new Date(birthDate)) / (365.25 * 86_400_000);

test.each(CLINICS)('$alias has valid, tagged resources that refer only to what it has stored by then', (clinic) => {
  const stored = new Set();
  for (const part of tenantData(clinic, NOW)) {
    for (const resource of part) {
      expect(stored.has(key(resource))).toBe(false);
      stored.add(key(resource));
      checkShape(JSON.parse(JSON.stringify(resource)));
      expect(resource.id.startsWith(`${clinic.alias}-`) && isInTenant(resource, clinic.alias)).toBe(true);
    }
    expect(referencesIn(part).filter((reference) => !stored.has(reference.key))).toEqual([]);
  }
});

test('the data is the same each time, and its ids are the same on any day', () => {
  expect(everything()).toEqual(everything());
  expect(everything(new Date('2031-12-31T00:00:01Z')).map(key)).toEqual(everything().map(key));
});

test.each(['2026-03-10T00:00:30Z', '2026-03-10T15:00:00Z', '2028-02-29T23:59:59Z'])(
  'at %s the latest entry is of that day, and none is in the future',
  (now) => {
    const times = JSON.stringify(everything(new Date(now))).match(/(?<=")\d{4}-\d\d-\d\d(T[\d:]+Z)?(?=")/g);
    const latest = times.sort().at(-1);
    expect(latest.slice(0, 10)).toBe(now.slice(0, 10));
    expect(latest <= now).toBe(true);
  },
);

test('there are 30 patients with their own MRNs, children among them, and each has a chart', () => {
  const patients = ofType('Patient');
  expect(new Set(patients.map(({ identifier }) => identifier[0].value)).size).toBe(30);
  expect(patients.filter((patient) => age(patient) < 18)).toHaveLength(8);
  for (const type of ['Encounter', 'Observation', 'DiagnosticReport']) {
    expect(new Set(ofType(type).map(({ subject }) => subject.reference))).toEqual(new Set(patients.map(key)));
  }
});

test.each([
  [0, 5, '29463-7', 18, 50],
  [0, 5, '8302-2', 28, 46],
  [7, 12, '29463-7', 42, 110],
  [18, 100, '29463-7', 105, 260],
  [18, 100, '8302-2', 60, 73],
])('from %i to %i years, %s lies between %i and %i', (from, to, code, low, high) => {
  const patients = ofType('Patient').filter((patient) => age(patient) >= from && age(patient) < to);
  const values = ofType('Observation')
    .filter((o) => o.code.coding[0].code === code && patients.some((patient) => key(patient) === o.subject.reference))
    .map(({ valueQuantity }) => valueQuantity.value);
  expect(values.length).toBeGreaterThan(0);
  expect(values.filter((value) => value < low || value > high)).toEqual([]);
});

test('the critical readings are exactly those with an alert', () => {
  const critical = ofType('Observation').filter((observation) => /"(HH|LL)"/.test(JSON.stringify(observation)));
  expect(critical).toHaveLength(3);
  expect(ofType('Flag').map(({ extension }) => extension[1].valueReference.reference)).toEqual(critical.map(key));
});
