// What each read route must give for a bundle, worked out from the bundle alone.

const VITALS = {
  '85354-9': 'blood-pressure',
  '55284-4': 'blood-pressure',
  '8867-4': 'heart-rate',
  '8310-5': 'temperature',
  '8331-1': 'temperature',
  '9279-1': 'respiratory-rate',
  '2708-6': 'oxygen-saturation',
  '29463-7': 'weight',
  '8302-2': 'height',
};
const EVENTS = [
  'Encounter',
  'Condition',
  'MedicationRequest',
  'DiagnosticReport',
  'Observation',
  'Procedure',
  'Immunization',
  'AllergyIntolerance',
  'DocumentReference',
];

const codes = (concepts) => [concepts ?? []].flat().flatMap(({ coding = [] }) => coding.map(({ code }) => code));
const vitalType = ({ code }) =>
  codes(code)
    .map((one) => VITALS[one])
    .find(Boolean);
const hasNumber = (part) => part.valueQuantity?.value !== undefined;

/** Reads the whole chart of a bundle's patient, and holds each route against the bundle. */
export async function expectChartToAgree(api, id: string, bundle) {
  const standing = bundle.entry.map(({ resource }) => resource).filter(({ status }) => status !== 'entered-in-error');
  const of = (type) => standing.filter(({ resourceType }) => resourceType === type);
  const get = async (path) => {
    const { status, body } = await api.get(path);
    expect([path, status]).toEqual([path, 200]);
    return body;
  };
  const read = (part) => get(`patients/${id}/${part}`);
  const count = async (part) => (await read(part)).length;

  const vitals = of('Observation').filter(vitalType);
  const plotted = vitals.filter((one) => [one, ...(one.component ?? [])].some(hasNumber));
  const days = new Set(
    plotted.map(({ effectiveDateTime, effectivePeriod }) => (effectiveDateTime ?? effectivePeriod.start).slice(0, 10)),
  );
  const inCategory = (name) => of('Observation').filter(({ category }) => codes(category).includes(name));
  const reports = of('DiagnosticReport').filter(({ category }) => codes(category).includes('LAB'));
  const reported = reports
    .flatMap(({ result }) => result)
    .map(({ reference }) => bundle.entry.find(({ fullUrl }) => fullUrl === reference).resource);
  const panels = await read('labs');

  expect({
    birthDate: (await get(`patients/${id}`)).birthDate,
    vitals: (await read('vitals')).map(({ type }) => type).sort(),
    allVitals: await count('vitals?includeOther=true'),
    days: await count('vitals/chart'),
    conditions: [await count('conditions'), await count('conditions?includeResolved=true')],
    medications: [await count('medications'), await count('medications?includeDiscontinued=true')],
    unnamed: (await read('medications?includeDiscontinued=true')).filter(({ name }) => name === 'Unknown'),
    reports: panels.filter(({ id }) => !id.startsWith('labs-')).length,
    results: new Set(panels.flatMap(({ results }) => results.map(({ id }) => id))).size,
    orders: await count('labs/orders'),
    timeline: (await read('timeline')).map(({ resourceType }) => resourceType).sort(),
  }).toEqual({
    birthDate: of('Patient')[0].birthDate,
    vitals: vitals.map(vitalType).sort(),
    allVitals: new Set([...vitals, ...inCategory('vital-signs')]).size,
    days: Math.min(30, days.size),
    conditions: [
      of('Condition').filter(({ clinicalStatus }) => codes(clinicalStatus).includes('active')).length,
      of('Condition').length,
    ],
    medications: [
      of('MedicationRequest').filter(({ status }) => status === 'active').length,
      of('MedicationRequest').length,
    ],
    unnamed: [],
    reports: reports.length,
    results: new Set([...reported, ...inCategory('laboratory')]).size,
    orders: of('ServiceRequest').filter(({ category }) => codes(category).includes('108252007')).length,
    timeline: EVENTS.flatMap(of)
      .map(({ resourceType }) => resourceType)
      .sort(),
  });
}

/** The cross-patient lists of a tenant that holds these bundles and nothing else. */
export async function expectOverviewsToAgree(api, bundles) {
  const types = bundles.flatMap(({ entry }) => entry.map(({ resource }) => resource.resourceType));
  for (const [path, type] of Object.entries({
    patients: 'Patient',
    observations: 'Observation',
    conditions: 'Condition',
    medications: 'MedicationRequest',
  })) {
    const { total, data } = (await api.get(`${path}?pageSize=1000`)).body;
    const expected = types.filter((one) => one === type).length;
    expect([path, total, data.length]).toEqual([path, expected, Math.min(1000, expected)]);
    expect(data.filter(({ patientName }) => patientName === 'Unknown')).toEqual([]);
  }
  for (const path of ['metrics', 'overview', 'alerts', 'alerts/all', 'activities', 'activities/all'])
    expect([path, (await api.get(`dashboard/${path}`)).status]).toEqual([path, 200]);
}
