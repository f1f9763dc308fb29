import type { Encounter, Patient } from 'fhir/r4.js';
import { CONSENT_CATEGORIES, type Scope } from '#access';
import { conceptText, displayName, isMrn } from '../../clinical/index.js';

/** In the order of the consent page. */
const TYPES: Record<string, string | undefined> = {
  Patient: 'Name, birth date and contact details',
  Condition: 'Conditions and diagnoses',
  Observation: 'Measurements and test results',
  AllergyIntolerance: 'Allergies',
  MedicationRequest: 'Prescriptions',
  MedicationDispense: 'Medicines dispensed',
  MedicationStatement: 'Medicines reported as taken',
  MedicationAdministration: 'Medicines given',
  Immunization: 'Vaccinations',
  DiagnosticReport: 'Lab and imaging reports',
  ServiceRequest: 'Orders and referrals',
  Specimen: 'Samples taken for tests',
  Procedure: 'Procedures',
  Encounter: 'Visits and hospital stays',
  DocumentReference: 'Clinical notes and documents',
  Binary: 'Attached files',
  QuestionnaireResponse: 'Answers to forms',
  CarePlan: 'Care plans',
  CareTeam: 'Care teams',
  Goal: 'Health goals',
  Device: 'Implants and devices',
  Coverage: 'Insurance',
  Appointment: 'Appointments',
  RelatedPerson: 'Family and carers',
  Provenance: 'Who recorded what',
  Practitioner: 'Directory of clinicians',
  PractitionerRole: "Directory of clinicians' roles",
  Organization: 'Directory of organizations',
  Location: 'Directory of places',
  Medication: 'Directory of medicines',
};

export const LISTED_TYPES = Object.keys(TYPES);

const OTHER_TYPES: Record<string, string | undefined> = {
  '*': 'All other kinds of record',
  Basic: "The app's saved settings, and miscellaneous records",
  Flag: 'Alerts',
  AuditEvent: 'The audit trail',
};

const CATEGORIES: Record<string, string | undefined> = {
  'problem-list-item': 'Problem list',
  'encounter-diagnosis': 'Diagnoses made at visits',
  'health-concern': 'Health concerns',
  'vital-signs': 'Vital signs',
  laboratory: 'Lab results',
  'social-history': 'Social history, such as smoking',
  survey: 'Surveys and assessments',
  procedure: 'Findings from procedures',
  exam: 'Physical examinations',
  imaging: 'Imaging findings',
  sdoh: 'Living conditions, such as housing and food',
  'clinical-test': 'Clinical tests',
};

export const categoryLabel = (value: string): string => CATEGORIES[value.split('|').at(-1) ?? ''] ?? value;

export function recordsLabel(type: string, query: Scope['query'] = []): string {
  const name =
    TYPES[type] ??
    OTHER_TYPES[type] ??
    `${type.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)} records`;
  const filters = query.map(([parameter, value]) =>
    parameter === 'category' && CONSENT_CATEGORIES[type]?.includes(value)
      ? categoryLabel(value).toLowerCase()
      : `where ${parameter} is ${value}`,
  );
  return filters.length > 0 ? `${name}: only ${filters.join(' and ')}` : name;
}

export function actionsLabel(scopes: readonly Scope[]): string {
  const actions = scopes.map((scope) => scope.actions).join('');
  const verbs = Object.entries({ see: /[rs]/, add: /c/, change: /u/, delete: /d/ }).filter(([, test]) =>
    test.test(actions),
  );
  return new Intl.ListFormat('en').format(verbs.map(([verb]) => verb));
}

export interface Described {
  readonly title: string;
  readonly detail: string;
}

const joined = (...parts: (string | undefined)[]) => parts.filter(Boolean).join(' · ');

export function describePatient({ id, name, birthDate, gender, identifier }: Patient): Described {
  const mrn = identifier?.find(isMrn)?.value;
  return {
    title: displayName(name),
    detail: joined(birthDate && `Born ${birthDate}`, gender, mrn ? `MRN ${mrn}` : id),
  };
}

export const describeEncounter = ({ type, period, status }: Encounter): Described => ({
  title: conceptText(type?.[0]) ?? 'Visit',
  detail: joined(period?.start?.slice(0, 10), status),
});
