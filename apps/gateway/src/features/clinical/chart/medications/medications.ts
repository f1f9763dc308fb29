import { isVoid } from '../../elements/codes.js';
import { Linked } from '../../elements/linked.js';
import { newestFirst } from '../../elements/times.js';
import type { Chart } from '../charts.js';
import { toMedication } from './medication-mapping.js';
import type { Medication } from './medication.dto.js';

export const MEDICATION_INCLUDES = ['MedicationRequest:medication', 'MedicationRequest:requester'];

export async function listMedications({ fhir, patient }: Chart, includeDiscontinued = false): Promise<Medication[]> {
  const [{ matches, included }, reasons] = await Promise.all([
    fhir.searchAll('MedicationRequest', {
      patient,
      status: includeDiscontinued ? undefined : 'active,on-hold',
      _include: MEDICATION_INCLUDES,
    }),
    // R4 has no search parameter by which to include a reasonReference.
    fhir.may('s', 'Condition') ? fhir.searchAll('Condition', { patient }) : { matches: [] },
  ]);
  const linked = new Linked([...included, ...reasons.matches]);
  return newestFirst(
    matches.filter((request) => !isVoid(request)),
    ({ authoredOn }) => authoredOn,
  ).map((request) => toMedication(request, linked));
}
