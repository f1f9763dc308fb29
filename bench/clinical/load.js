import { TENANT_TAG_SYSTEM } from '#access';

export const TENANT = 'bench-clinical';
export const [PATIENTS, OBSERVATIONS_EACH] = [2000, 25];
const [PATIENTS_A_BUNDLE, DAY_MS] = [20, 86_400_000];

const coded = (system, code, text) => ({ coding: [{ system, code }], text });
const hl7 = (name, code) => coded(`http://terminology.hl7.org/CodeSystem/${name}`, code);
const MEASURES = [
  ['vital-signs', '8867-4', 'Heart rate', '/min', 60],
  ['vital-signs', '8310-5', 'Body temperature', 'Cel', 36],
  ['vital-signs', '29463-7', 'Body weight', 'kg', 70],
  ['laboratory', '2345-7', 'Glucose', 'mg/dL', 85],
  ['laboratory', '718-7', 'Hemoglobin', 'g/dL', 13],
];

export const patientId = (n) => `${TENANT}-${n}`;

/** Each patient has five days of five measures, a condition and a prescription. One in twenty has an alert. */
function chart(n) {
  const subject = { reference: `Patient/${patientId(n)}` };
  const daysAgo = (days) => new Date(Date.now() - days * DAY_MS - n * 1000).toISOString();
  const observations = Array.from({ length: OBSERVATIONS_EACH }, (_, index) => {
    const [category, code, text, unit, value] = MEASURES[index % MEASURES.length];
    return {
      resourceType: 'Observation',
      status: 'final',
      category: [hl7('observation-category', category)],
      code: coded('http://loinc.org', code, text),
      effectiveDateTime: daysAgo(Math.floor(index / MEASURES.length) * 70 + (n % 70)),
      valueQuantity: { value: value + (n % 3), unit, system: 'http://unitsofmeasure.org', code: unit },
    };
  });
  const records = [
    ...observations,
    {
      resourceType: 'Condition',
      clinicalStatus: hl7('condition-clinical', 'active'),
      code: { text: `Condition ${n % 40}` },
      onsetDateTime: daysAgo(n),
      recordedDate: daysAgo(n),
    },
    {
      resourceType: 'MedicationRequest',
      status: 'active',
      intent: 'order',
      medicationCodeableConcept: { text: `Medicine ${n % 40}` },
      authoredOn: daysAgo(n),
    },
    ...(n % 20 === 0
      ? [{ resourceType: 'Flag', status: 'active', code: { text: 'Fall risk' }, period: { start: daysAgo(n % 30) } }]
      : []),
  ];
  const name = [{ family: `Family${(n * 7919) % PATIENTS}`, given: [`Given${n % 100}`] }];
  return [
    {
      resourceType: 'Patient',
      id: patientId(n),
      name,
      gender: n % 2 ? 'male' : 'female',
      birthDate: `${1940 + (n % 70)}-01-01`,
    },
    ...records.map((record) => ({ ...record, subject })),
  ];
}

/** Writes straight to the FHIR server, on one connection. A bundle that an earlier run stored is skipped. */
export async function load(fhirUrl) {
  const meta = { tag: [{ system: TENANT_TAG_SYSTEM, code: TENANT }] };
  for (let first = 0; first < PATIENTS; first += PATIENTS_A_BUNDLE) {
    if ((await fetch(`${fhirUrl}/Patient/${patientId(first)}`, { method: 'HEAD' })).ok) continue;
    const entry = Array.from({ length: PATIENTS_A_BUNDLE }, (_, n) => chart(first + n))
      .flat()
      .map(({ resourceType, ...rest }) => ({
        resource: { resourceType, meta, ...rest },
        request: rest.id ? { method: 'PUT', url: `Patient/${rest.id}` } : { method: 'POST', url: resourceType },
      }));
    const response = await fetch(fhirUrl, {
      method: 'POST',
      headers: { 'content-type': 'application/fhir+json', prefer: 'return=minimal' },
      body: JSON.stringify({ resourceType: 'Bundle', type: 'transaction', entry }),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`The FHIR server refused the data: ${text}`);
    console.error(`Loaded ${first + PATIENTS_A_BUNDLE} of ${PATIENTS} patients`);
  }
}
