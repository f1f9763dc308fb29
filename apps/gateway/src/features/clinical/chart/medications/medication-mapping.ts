import type { Dosage, MedicationRequest } from 'fhir/r4.js';
import type { Authorship } from '../../elements/author.js';
import { conceptText, statusOf } from '../../elements/codes.js';
import { Linked } from '../../elements/linked.js';
import { dayOf } from '../../elements/times.js';
import { doseText, frequencyText, fromDosage, routeText } from './dosage.js';
import type { CreateMedication, Medication } from './medication.dto.js';

const listed = (texts: (string | undefined)[]) => [...new Set(texts.filter(Boolean))].join('; ') || null;

/** Every step of a taper, in step with the other column. */
function steps(dosages: Dosage[], textOf: (dosage: Dosage) => string): string {
  const texts = dosages.map(textOf);
  return new Set(texts).size > 1 ? texts.map((text) => text || '?').join('; ') : (texts[0] ?? '');
}

export function toMedication(request: MedicationRequest, linked = new Linked()): Medication {
  const { id = '', dosageInstruction: dosages = [], reasonCode = [], reasonReference = [] } = request;
  const name =
    conceptText(request.medicationCodeableConcept) ?? linked.name(request, request.medicationReference) ?? 'Unknown';
  return {
    id,
    name: request.doNotPerform ? `Do not give: ${name}` : name,
    dosage: steps(dosages, doseText),
    frequency: steps(dosages, frequencyText),
    route: listed(dosages.map(routeText)),
    prescriber: linked.name(request, request.requester) ?? 'Unknown',
    status: statusOf(request),
    startDate: dayOf(request.authoredOn),
    endDate: dayOf(request.dispenseRequest?.validityPeriod?.end) || null,
    instructions: listed(
      dosages.flatMap(({ text, patientInstruction, additionalInstruction = [] }) => [
        text,
        patientInstruction,
        ...additionalInstruction.map(conceptText),
      ]),
    ),
    reason: listed([...reasonCode.map(conceptText), ...reasonReference.map((reason) => linked.name(request, reason))]),
  };
}

export const fromMedication = (fields: CreateMedication, { subject, author, time }: Authorship): MedicationRequest => ({
  resourceType: 'MedicationRequest',
  status: 'active',
  intent: 'order',
  medicationCodeableConcept: { text: fields.name },
  subject,
  authoredOn: fields.startDate ?? time,
  requester: author,
  dosageInstruction: [fromDosage(fields)],
});
