// The synthetic records that are read: a Patient of 3 kB, and Observations that make a 53 kB page of 50.
import { TENANT_TAG_SYSTEM } from '#access';

export const PAGE_SIZE = 50;

export const patientId = (tenant) => `${tenant}-patient`;

const meta = (tenant) => ({
  versionId: '1',
  lastUpdated: '2026-01-05T09:30:00.000+00:00',
  tag: [{ system: TENANT_TAG_SYSTEM, code: tenant }],
});
const concept = (system, code, display) => ({ coding: [{ system, code, display }], text: display });
const range = (length) => Array.from({ length }, (_, n) => n);

export const patient = (tenant) => ({
  resourceType: 'Patient',
  id: patientId(tenant),
  meta: meta(tenant),
  extension: [{ url: 'https://example.org/fhir/score', valueDecimal: JSON.rawJSON('1.50') }],
  identifier: range(8).map((n) => ({
    type: concept('http://terminology.hl7.org/CodeSystem/v2-0203', 'MR', 'Medical record number'),
    system: `https://example.org/clinic-${n}/mrn`,
    value: `00000${n}`,
  })),
  name: [{ use: 'official', family: 'Mark', given: ['Bench'] }],
  telecom: range(3).map((n) => ({ system: 'phone', value: `555-010${n}`, use: 'home' })),
  gender: 'unknown',
  birthDate: '1970-01-01',
  address: range(3).map((n) => ({
    line: [`${n} Example Street`],
    city: 'Example',
    postalCode: '00000',
    country: 'US',
  })),
  maritalStatus: concept('http://terminology.hl7.org/CodeSystem/v3-MaritalStatus', 'M', 'Married'),
  communication: [{ language: concept('urn:ietf:bcp:47', 'en-US', 'English (United States)') }],
});

/** Every tenth value ends in a zero, which states a precision and so must reach the caller as it is. */
export const observation = (tenant, n) => ({
  resourceType: 'Observation',
  id: `${tenant}-${n}`,
  meta: meta(tenant),
  identifier: [{ system: 'https://example.org/results', value: String(100_000 + n) }],
  status: 'final',
  category: [concept('http://terminology.hl7.org/CodeSystem/observation-category', 'vital-signs', 'Vital Signs')],
  code: concept('http://loinc.org', '8310-5', 'Body temperature'),
  subject: { reference: `Patient/${patientId(tenant)}` },
  effectiveDateTime: '2026-01-05T09:30:00+00:00',
  issued: '2026-01-05T09:30:00.000+00:00',
  valueQuantity: { value: JSON.rawJSON(`37.${n % 10}`), unit: 'Cel', system: 'http://unitsofmeasure.org', code: 'Cel' },
  bodySite: concept('http://snomed.info/sct', '74262004', 'Oral cavity'),
});

export const page = (tenant, base) => ({
  resourceType: 'Bundle',
  type: 'searchset',
  link: [
    { relation: 'self', url: `${base}/Observation?patient=${patientId(tenant)}&_tag=${tenant}&_count=${PAGE_SIZE}` },
    { relation: 'next', url: `${base}?_getpages=fixed&_getpagesoffset=${PAGE_SIZE}&_count=${PAGE_SIZE}` },
  ],
  entry: range(PAGE_SIZE).map((n) => ({
    fullUrl: `${base}/Observation/${tenant}-${n}`,
    resource: observation(tenant, n),
    search: { mode: 'match' },
  })),
});

/** Puts the patient and a page and a half of observations on a real server. It is the same every time. */
export async function storeRecords(fhirUrl, tenant) {
  const resources = [patient(tenant), ...range(PAGE_SIZE * 1.5).map((n) => observation(tenant, n))];
  const entry = resources.map(({ meta: { tag }, ...resource }) => ({
    resource: { ...resource, meta: { tag } },
    request: { method: 'PUT', url: `${resource.resourceType}/${resource.id}` },
  }));
  const response = await fetch(fhirUrl, {
    method: 'POST',
    headers: { 'content-type': 'application/fhir+json' },
    body: JSON.stringify({ resourceType: 'Bundle', type: 'transaction', entry }),
  });
  if (!response.ok) throw new Error(`The FHIR server refused the records: ${await response.text()}`);
}
