import type { Condition, MedicationRequest, Observation } from 'fhir/r4.js';
import { toCondition } from '../chart/conditions/condition-mapping.js';
import { toMedication } from '../chart/medications/medication-mapping.js';
import { toVitalSign } from '../chart/vitals/vital-reading.js';
import type { Linked } from '../elements/linked.js';
import type { ConditionRow, MedicationRow, ObservationRow } from './overview.dto.js';

export function toObservationRow(observation: Observation, linked: Linked): ObservationRow {
  const { id, code, value, unit, date, status, interpretation } = toVitalSign(observation);
  return {
    id,
    ...linked.patient(observation),
    type: code.text,
    value: String(value),
    unit,
    date,
    status,
    interpretation: interpretation?.display ?? null,
  };
}

export function toConditionRow(condition: Condition, linked: Linked): ConditionRow {
  const { abatement, notes, ...row } = toCondition(condition);
  return { ...row, ...linked.patient(condition) };
}

export function toMedicationRow(request: MedicationRequest, linked: Linked): MedicationRow {
  const { id, name, dosage, frequency, status, startDate } = toMedication(request, linked);
  return { id, ...linked.patient(request), name, dosage, frequency, status, startDate };
}
