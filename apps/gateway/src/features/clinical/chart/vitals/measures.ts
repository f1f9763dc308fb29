import type { CodeableConcept, Quantity } from 'fhir/r4.js';
import { codesOf, LOINC, UCUM } from '../../elements/codes.js';
import thresholds from './thresholds.json' with { type: 'json' };

type Conversion = readonly [spelling: RegExp, convert?: (value: number) => number];

interface Measure {
  readonly type: string;
  readonly name: string;
  /** The first is written; all are read. */
  readonly loinc: readonly [string, ...string[]];
  readonly display: string;
  readonly ucum: string;
  readonly unit: string;
  /** Units that are understood, by UCUM code or by name. No unit at all is, only where there is one in common use. */
  readonly reads: readonly Conversion[];
}

const PRESSURE = {
  type: 'blood-pressure',
  ucum: 'mm[Hg]',
  unit: 'mmHg',
  reads: [[/^(mm ?\[?hg\]?)?$/i], [/^kpa$/i, (kPa: number) => kPa * 7.50062]],
} as const;
const RATE = { ucum: '/min', reads: [[/^((1|\{?(beats|breaths)\}?)? ?(\/|per )min(ute)?|bpm)?$/i]] } as const;
const KG_A_POUND = 0.45359237;

// prettier-ignore
export const MEASURES = {
  systolic: { ...PRESSURE, name: 'Systolic blood pressure', loinc: ['8480-6'], display: 'Systolic blood pressure' },
  diastolic: { ...PRESSURE, name: 'Diastolic blood pressure', loinc: ['8462-4'], display: 'Diastolic blood pressure' },
  heartRate: { ...RATE, type: 'heart-rate', name: 'Heart rate', loinc: ['8867-4'], display: 'Heart rate', unit: 'bpm' },
  temperature: {
    type: 'temperature', name: 'Temperature', loinc: ['8310-5', '8331-1'], display: 'Body temperature', ucum: '[degF]', unit: '°F',
    reads: [[/^(\[degf\]|(°|deg(rees)? ?)?f(ahrenheit)?)$/i], [/^(°|deg(rees)? ?)?c(el(sius)?)?$/i, (celsius) => celsius * 1.8 + 32]],
  },
  respiratoryRate: { ...RATE, type: 'respiratory-rate', name: 'Respiratory rate', loinc: ['9279-1'], display: 'Respiratory rate', unit: 'breaths/min' },
  oxygenSaturation: {
    type: 'oxygen-saturation', name: 'Oxygen saturation', loinc: ['2708-6', '59408-5'], display: 'Oxygen saturation in Arterial blood',
    ucum: '%', unit: '%', reads: [[/^%(O2)?$/]],
  },
  weight: {
    type: 'weight', name: 'Weight', loinc: ['29463-7', '3141-9'], display: 'Body weight', ucum: '[lb_av]', unit: 'lb',
    reads: [[/^(\[lb_av\]|lbs?|pounds?)$/i], [/^(kg|kilograms?)$/i, (kg) => kg / KG_A_POUND], [/^g$/, (g) => g / 1000 / KG_A_POUND], [/^(\[oz_av\]|oz)$/, (oz) => oz / 16]],
  },
  height: {
    type: 'height', name: 'Height', loinc: ['8302-2', '8306-3'], display: 'Body height', ucum: '[in_i]', unit: 'in',
    reads: [[/^(\[in_(i|us)\]|in|inch(es)?)$/i], [/^cm$/i, (cm) => cm / 2.54], [/^m$/, (m) => m / 0.0254]],
  },
} as const satisfies Record<string, Measure>;

export type MeasureName = keyof typeof MEASURES;
export const MEASURE_NAMES = Object.keys(MEASURES) as MeasureName[];

/** 55284-4 is the older code, which Synthea and many records still use. */
export const PRESSURE_PANELS = ['85354-9', '55284-4'] as const;
export const VITAL_CODES = [...PRESSURE_PANELS, ...MEASURE_NAMES.flatMap((name) => MEASURES[name].loinc)];

type Span = readonly [low: number, high: number];
export type RecordedName = keyof typeof thresholds.vitals;
export const THRESHOLDS = thresholds.vitals as unknown as Record<
  RecordedName,
  { accepted: Span; normal?: Span; critical?: Span }
>;

export function measureOf(code: CodeableConcept | undefined): MeasureName | undefined {
  const codes = codesOf(code, LOINC);
  return MEASURE_NAMES.find((name) => MEASURES[name].loinc.some((one) => codes.includes(one)));
}

export const tenths = (value: number): number => Math.round(value * 10) / 10;

export function quantityOf(name: MeasureName, value: number): Quantity {
  return { value, unit: MEASURES[name].unit, system: UCUM, code: MEASURES[name].ucum };
}

/** In the chart's unit, or nothing if its own is not understood. */
export function converted(name: MeasureName, quantity: Quantity | undefined): Quantity | undefined {
  if (quantity?.value === undefined) return undefined;
  const { value, comparator, system = UCUM, code, unit } = quantity;
  const spelling = (system === UCUM ? (code ?? unit) : (unit ?? code)) ?? '';
  const reads: readonly Conversion[] = MEASURES[name].reads;
  const [known, convert] = reads.find(([pattern]) => pattern.test(spelling)) ?? [];
  return known && { ...quantityOf(name, convert ? tenths(convert(value)) : value), comparator };
}
