import type { CodeableConcept, FhirResource, Quantity, Reference } from 'fhir/r4.js';

export type DemoResource = FhirResource & { id: string };
export type Term = readonly [code: string, display: string];
export type Span = readonly [low: number, high: number];

export const LOINC = 'http://loinc.org';
export const SNOMED = 'http://snomed.info/sct';
export const RXNORM = 'http://www.nlm.nih.gov/research/umls/rxnorm';
export const hl7 = (codeSystem: string): string => `http://terminology.hl7.org/CodeSystem/${codeSystem}`;

export const concept = (system: string, [code, display]: Term, text = display): CodeableConcept => ({
  coding: [{ system, code, display }],
  text,
});

const UNIT_NAMES: Record<string, string> = {
  'mm[Hg]': 'mmHg',
  '[degF]': '°F',
  '[lb_av]': 'lb',
  '[in_i]': 'in',
  'm[IU]/L': 'mIU/L',
  '{INR}': 'INR',
};

export const quantity = (value: number, code: string): Quantity => ({
  value,
  unit: UNIT_NAMES[code] ?? code,
  system: 'http://unitsofmeasure.org',
  code,
});

export const referenceTo = ({ resourceType, id }: DemoResource, display?: string): Reference => ({
  reference: `${resourceType}/${id}`,
  ...(display && { display }),
});

export const DAY_MS = 86_400_000;
export const daysBefore = (time: Date, days: number): Date => new Date(time.getTime() - days * DAY_MS);
export const instant = (time: Date): string => `${time.toISOString().slice(0, 19)}Z`;
export const day = (time: Date): string => time.toISOString().slice(0, 10);

const INTERPRETATIONS = { N: 'Normal', L: 'Low', H: 'High', LL: 'Critical low', HH: 'Critical high' };

/** A value with its range and its verdict. A value equal to a limit falls in the milder band. */
export function measured(value: number, unit: string, normal?: Span, critical: Span = [-Infinity, Infinity]) {
  if (!normal) return { valueQuantity: quantity(value, unit) };
  let code: keyof typeof INTERPRETATIONS = 'N';
  if (value < normal[0]) code = value < critical[0] ? 'LL' : 'L';
  if (value > normal[1]) code = value > critical[1] ? 'HH' : 'H';
  return {
    valueQuantity: quantity(value, unit),
    interpretation: [concept(hl7('v3-ObservationInterpretation'), [code, INTERPRETATIONS[code]])],
    referenceRange: [{ low: quantity(normal[0], unit), high: quantity(normal[1], unit) }],
  };
}
