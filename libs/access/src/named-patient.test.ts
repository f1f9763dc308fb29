import { readFileSync } from 'node:fs';
import { classify, parseRelativeUrl } from '#fhir';
import { parsePolicy } from './policy-file.js';
import { decideRequest } from './request.js';
import { Rights } from './rights.js';

const withoutNurses = readFileSync('policy.yaml', 'utf8').replace(/(CanReadClinicalOverviews:\n.*), nurse/, '$1');
const policy = parsePolicy(withoutNurses, 'policy.yaml');
const OPTIONS = { lenient: false, maxParameters: 100, maxPageSize: 100, bases: ['https://x.example/fhir'] };

function decide(role, url) {
  const identity = { id: 'u', username: 'u', clientId: 'c', tenants: ['t'], patientIds: ['1'], roles: [role] };
  const { path, query } = parseRelativeUrl(url);
  const options = { ...OPTIONS, operations: ['$lastn'] };
  const decision = decideRequest(Rights.of(policy, identity), classify('GET', path, query), options);
  return decision.allowed ? 'allowed' : decision.reason;
}

test.each([
  'Condition?code=x',
  'Condition?patient=https://x.example/fhir/',
  'Condition?patient:missing=false',
  'Condition?_filter=patient re 1 or code eq x',
  'Condition?asserter=Patient/1',
  'Patient?_revinclude=Condition:patient',
  'Patient?_revinclude=Condition:*',
  'Patient?_revinclude=*',
  'Patient?_id:not=1&_revinclude=Condition:patient',
  'Patient?_has:Condition:patient:code=x',
  'Patient?_has:Condition:patient:_id:not=x',
  'Patient?_filter=_has:Condition:patient:code eq x',
  'Coverage?patient._has:Condition:patient:code=x',
  'Appointment?reason-reference:Condition.code=x',
  'Appointment?_sort=Condition:reason-reference.code',
  'Appointment?_include=Appointment:reason-reference',
  'Appointment?_include=Appointment:patient&_revinclude:iterate=Condition:patient',
  'Practitioner?_id=1&_revinclude=Condition:asserter',
  'Practitioner?_id=1&_has:Condition:asserter:code=x',
  'Patient?_id=1&general-practitioner:Practitioner._has:Condition:asserter:code=x',
  'Patient?_id=1&_include=Patient:general-practitioner&_revinclude:iterate=Condition:asserter',
  'Appointment?practitioner=7&_include=Appointment:patient&_revinclude:iterate=Condition:patient',
  'Appointment?actor=7&patient._has:Condition:patient:code=x',
  'Appointment?actor=Patient/1,Practitioner/7&patient._has:Condition:patient:code=x',
  'Schedule?actor=Practitioner/7',
  'Condition/_history',
  'Observation/$lastn',
])('without CanReadClinicalOverviews, %s is refused', (url) => {
  expect([decide('nurse', url), decide('practitioner', url)]).toEqual(['patient-not-named', 'allowed']);
});

test.each([
  'Condition?patient=1&code=x',
  'Condition?subject:Patient=1,2',
  'Condition?_id=7',
  'Patient/1/Condition',
  'Appointment?actor=Patient/1&_include=Appointment:reason-reference',
  'Patient?_id=1&_revinclude=Condition:patient',
  'Patient?_id=1&_revinclude=*',
  'Patient?_id=1&_has:Condition:patient:code=x',
  'Patient?family=x&_revinclude=Coverage:patient&_include=Patient:general-practitioner',
  'Observation?patient=1&encounter.class=AMB&_include=*',
  'Encounter?patient=1&_revinclude=Observation:encounter&_include:iterate=Observation:performer',
  'Appointment?date=2026&_include=Appointment:actor:Patient&patient.family=x',
  'Practitioner?_has:Encounter:practitioner:patient=1',
])('%s stays within the patients that it names, or with types that need none', (url) => {
  expect(decide('nurse', url)).toBe('allowed');
});

test.each([
  ['patient', 'Patient?_revinclude=Condition:patient'],
  ['patient', 'Practitioner?_revinclude=*'],
  ['front_desk', 'Appointment?_include=*&_revinclude=*'],
])('a %s, who reads no other chart, may ask for %s', (role, url) => expect(decide(role, url)).toBe('allowed'));
