import type { Observation, ObservationComponent } from 'fhir/r4.js';
import type { Authorship } from '../../elements/author.js';
import { coded, hl7, LOINC } from '../../elements/codes.js';
import { INTERPRETATIONS, type InterpretationCode } from '../../elements/element.dto.js';
import { MEASURES, PRESSURE_PANELS, quantityOf, THRESHOLDS, type RecordedName } from './measures.js';
import { isGiven, type RecordVitals, type VitalWarning } from './vital.dto.js';

interface Reading {
  readonly name: RecordedName;
  readonly value: number;
  readonly verdict?: InterpretationCode;
}

export interface RecordedVital {
  readonly observation: Observation;
  readonly warnings: (VitalWarning & { title: string })[];
}

/** A value equal to a limit falls in the milder band. */
function verdictOn(name: RecordedName, value: number): InterpretationCode | undefined {
  const { normal, critical } = THRESHOLDS[name];
  if (!normal || !critical) return undefined;
  if (value < normal[0]) return value < critical[0] ? 'LL' : 'L';
  if (value > normal[1]) return value > critical[1] ? 'HH' : 'H';
  return 'N';
}

const isCritical = ({ verdict }: Reading) => verdict === 'HH' || verdict === 'LL';
const isAbnormal = ({ verdict = 'N' }: Reading) => verdict !== 'N';
const interpretation = (verdict: InterpretationCode | undefined) =>
  verdict && [coded(hl7('v3-ObservationInterpretation'), verdict, INTERPRETATIONS[verdict])];

function toResult({ name, value, verdict }: Reading): ObservationComponent {
  const { loinc, display } = MEASURES[name];
  const { normal } = THRESHOLDS[name];
  return {
    code: coded(LOINC, loinc[0], display, MEASURES[name].name),
    valueQuantity: quantityOf(name, value),
    interpretation: interpretation(verdict),
    referenceRange: normal && [{ low: quantityOf(name, normal[0]), high: quantityOf(name, normal[1]) }],
  };
}

function toWarning(reading: Reading): RecordedVital['warnings'][number] {
  const { name, unit } = MEASURES[reading.name];
  const normalRange = `${THRESHOLDS[reading.name].normal?.join('-') ?? ''} ${unit}`;
  return {
    field: reading.name,
    level: isCritical(reading) ? 'Critical' : 'Warning',
    title: `${INTERPRETATIONS[reading.verdict ?? 'N']} ${name.toLowerCase()}`,
    message: `${name} is ${reading.value} ${unit}. The normal range for adults is ${normalRange}.`,
    normalRange,
  };
}

/** R4's vital-signs profile: one Observation a measure, and one panel for blood pressure. */
export function fromReadings(body: RecordVitals, { subject, author, time }: Authorship): RecordedVital[] {
  const readings = (Object.keys(THRESHOLDS) as RecordedName[]).flatMap((name): Reading[] => {
    const value = body[name];
    return isGiven(value) ? [{ name, value, verdict: verdictOn(name, value) }] : [];
  });
  return [...Map.groupBy(readings, ({ name }) => MEASURES[name].type).values()].map((group) => {
    const [first, second] = group as [Reading, Reading?];
    const panel = second && {
      code: coded(LOINC, PRESSURE_PANELS[0], 'Blood pressure panel with all children optional', 'Blood pressure'),
      interpretation: interpretation((group.find(isCritical) ?? group.find(isAbnormal) ?? first).verdict),
      component: group.map(toResult),
    };
    return {
      observation: {
        resourceType: 'Observation',
        status: 'final',
        category: [coded(hl7('observation-category'), 'vital-signs', 'Vital Signs')],
        subject,
        effectiveDateTime: time,
        performer: [author],
        ...(panel ?? toResult(first)),
      },
      warnings: group.filter(isAbnormal).map(toWarning),
    };
  });
}
