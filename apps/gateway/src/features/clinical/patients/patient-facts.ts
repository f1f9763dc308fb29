import type { Patient, Reference } from 'fhir/r4.js';
import { parseReference } from '#fhir';
import type { FhirSession } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { conceptText } from '../elements/codes.js';
import { isTrue, ACTIVE_CONDITION } from '../elements/condition-status.js';
import { displayName } from '../elements/names.js';

// What is shown beside a patient. Each fact is one search however many patients there are, and is left out for a
// caller who may not read it.

const MAX_CONDITIONS = 10;

const ofPatients = (patients: Patient[]) => patients.map(({ id = '' }) => `Patient/${id}`).join(',');
const byPatient = <T extends { subject: Reference }>(resources: T[]) =>
  Map.groupBy(resources, ({ subject }) => parseReference(subject.reference)?.id);

export async function alertCounts(
  fhir: FhirSession,
  patients: Patient[],
): Promise<(patient: Patient) => number | null> {
  if (patients.length === 0 || !fhir.may('s', 'Flag')) return () => null;
  const flags = byPatient(
    (await fhir.searchAll('Flag', { patient: ofPatients(patients) })).matches.filter(
      ({ status }) => status === 'active',
    ),
  );
  return ({ id }) => flags.get(id)?.length ?? 0;
}

export async function conditionNames(fhir: FhirSession, patients: Patient[]): Promise<(patient: Patient) => string[]> {
  if (patients.length === 0 || !fhir.may('s', 'Condition')) return () => [];
  const { matches } = await fhir.searchAll('Condition', {
    patient: ofPatients(patients),
    'clinical-status': ACTIVE_CONDITION,
  });
  const conditions = byPatient(matches.filter(isTrue));
  return ({ id }) =>
    [...new Set(conditions.get(id)?.flatMap(({ code }) => conceptText(code) ?? []))].slice(0, MAX_CONDITIONS);
}

export async function lastVisit(fhir: FhirSession, patient: Patient): Promise<string | null> {
  if (!fhir.may('s', 'Encounter')) return null;
  const { matches } = await fhir.search('Encounter', {
    patient: ofPatients([patient]),
    'status:not': 'planned,cancelled,entered-in-error',
    date: `le${new Date().toISOString()}`,
    _sort: '-date',
    _count: 1,
  });
  const { start, end } = matches[0]?.period ?? {};
  return (start ?? end)?.slice(0, 10) ?? null;
}

export async function primaryPhysician(fhir: FhirSession, { generalPractitioner }: Patient): Promise<string | null> {
  const { display, reference } = generalPractitioner?.[0] ?? {};
  const { type, id = '' } = parseReference(reference) ?? {};
  if (
    display ||
    (type !== 'Practitioner' && type !== 'PractitionerRole' && type !== 'Organization') ||
    !fhir.may('r', type)
  )
    return display ?? null;
  try {
    const found = await fhir.read(type, id);
    if (found.resourceType === 'Practitioner') return displayName(found.name);
    return (found.resourceType === 'Organization' ? found.name : found.practitioner?.display) ?? null;
  } catch (error) {
    if (error instanceof ApiError && error.status === 404) return null;
    throw error;
  }
}
