import type { Dosage } from 'fhir/r4.js';
import {
  concept,
  day,
  daysBefore,
  type DemoResource,
  hl7,
  instant,
  quantity,
  referenceTo,
  RXNORM,
  SNOMED,
  type Term,
} from './elements.js';
import type { Illness, Prescription } from './illnesses.js';
import type { Visit } from './visit.js';

const SEVERITIES: Term[] = [
  ['255604002', 'Mild'],
  ['6736007', 'Moderate'],
];
const FREQUENCIES = { 1: 'once a day', 2: 'twice a day', 3: 'three times a day', 'as needed': 'as needed' };

function dosage({ milligrams, timesADay, inhaled }: Prescription): Dosage {
  return {
    text: `${inhaled ? 'Inhale' : 'Take'} ${milligrams} mg ${FREQUENCIES[timesADay]}`,
    ...(timesADay === 'as needed'
      ? { asNeededBoolean: true }
      : { timing: { repeat: { frequency: timesADay, period: 1, periodUnit: 'd' } } }),
    route: concept(SNOMED, inhaled ? ['447694001', 'Respiratory tract route'] : ['26643006', 'Oral route']),
    doseAndRate: [{ doseQuantity: quantity(milligrams, 'mg') }],
  };
}

/** The condition found at a visit, and what was prescribed for it. */
export function diagnosis(visit: Visit, { snomed, icd10, prescription, days }: Illness): DemoResource[] {
  const { subject, encounter, doctor, time, dice } = visit;
  const end = days === undefined ? undefined : daysBefore(time, -days);
  const code = concept(SNOMED, snomed);
  code.coding?.push({ system: 'http://hl7.org/fhir/sid/icd-10-cm', code: icd10 });
  const condition: DemoResource = {
    resourceType: 'Condition',
    id: `${visit.id}-${snomed[0]}`,
    clinicalStatus: concept(hl7('condition-clinical'), end ? ['resolved', 'Resolved'] : ['active', 'Active']),
    verificationStatus: concept(hl7('condition-ver-status'), ['confirmed', 'Confirmed']),
    category: [concept(hl7('condition-category'), ['problem-list-item', 'Problem List Item'])],
    severity: concept(SNOMED, dice.pick(SEVERITIES)),
    code,
    subject,
    encounter,
    onsetDateTime: day(daysBefore(time, end ? 2 : dice.between(30, visit.age * 40))),
    ...(end && { abatementDateTime: day(end) }),
    recordedDate: instant(time),
    recorder: doctor,
  };
  const request: DemoResource = {
    resourceType: 'MedicationRequest',
    id: `${visit.id}-${prescription.drug[0]}`,
    status: end ? 'completed' : 'active',
    intent: 'order',
    medicationCodeableConcept: concept(RXNORM, prescription.drug),
    subject,
    encounter,
    authoredOn: instant(time),
    requester: doctor,
    reasonReference: [referenceTo(condition, snomed[1])],
    dosageInstruction: [dosage(prescription)],
    ...(end && { dispenseRequest: { validityPeriod: { start: day(time), end: day(end) } } }),
  };
  return [condition, request];
}
