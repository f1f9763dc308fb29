import type { Observation } from 'fhir/r4.js';
import { codesOf, isVoid, LOINC, statusOf } from '../../elements/codes.js';
import {
  absenceText,
  exactValue,
  summaryText,
  toConcept,
  toInterpretation,
  toRange,
  unitOf,
  valueText,
  type Result,
} from '../../elements/results.js';
import { dayOf, effectiveTime, newestFirst } from '../../elements/times.js';
import {
  converted,
  MEASURE_NAMES,
  measureOf,
  MEASURES,
  PRESSURE_PANELS,
  tenths,
  type MeasureName,
} from './measures.js';
import type { VitalChart, VitalSign } from './vital.dto.js';

const CHART_DAYS = 30;

function typeOf({ code, category }: Observation): string {
  const categories = codesOf(category);
  // A blood gas has an oxygen saturation too.
  if (categories.includes('laboratory') && !categories.includes('vital-signs')) return 'other';
  if (PRESSURE_PANELS.some((panel) => codesOf(code, LOINC).includes(panel))) return MEASURES.systolic.type;
  const name = measureOf(code);
  return name ? MEASURES[name].type : 'other';
}

export const isVital = (observation: Observation): boolean =>
  typeOf(observation) !== 'other' || codesOf(observation.category).includes('vital-signs');

/** A reading whose unit is not understood stays as it is. */
function inChartUnits(result: Result): Result {
  const name = measureOf(result.code);
  const valueQuantity = name && converted(name, result.valueQuantity);
  if (!name || !valueQuantity) return result;
  const referenceRange = result.referenceRange?.map(({ low, high, ...rest }) => ({
    ...rest,
    low: converted(name, low) ?? low,
    high: converted(name, high) ?? high,
  }));
  return { ...result, valueQuantity, referenceRange };
}

function pressureOf({ component = [] }: Observation) {
  const parts = ['systolic', 'diastolic'].map((name) =>
    inChartUnits(component.find(({ code }) => measureOf(code) === name) ?? {}),
  );
  const texts = parts.map((part) => {
    const value = exactValue(part.valueQuantity);
    return value === undefined ? valueText(part) : tenths(value);
  });
  if (texts.every((text) => text === undefined)) return undefined;
  return {
    value: texts.map((text) => text ?? '?').join('/'),
    unit: [...new Set(parts.map(({ valueQuantity }) => unitOf(valueQuantity)).filter(Boolean))].join('/'),
  };
}

/** The value of any Observation, as one number or one line. */
export function displayValue(observation: Observation): Pick<VitalSign, 'value' | 'unit'> {
  const type = typeOf(observation);
  const pressure = type === MEASURES.systolic.type ? pressureOf(observation) : undefined;
  if (pressure) return pressure;
  const own = type === 'other' ? observation : inChartUnits(observation);
  const otherwise = () => (type === 'other' ? summaryText(observation) : (absenceText(observation) ?? ''));
  return { value: exactValue(own.valueQuantity) ?? valueText(own) ?? otherwise(), unit: unitOf(own.valueQuantity) };
}

export const toVitalSign = (observation: Observation): VitalSign => ({
  id: observation.id ?? '',
  code: toConcept(observation.code),
  ...displayValue(observation),
  effectiveDateTime: effectiveTime(observation),
  referenceRange: toRange(inChartUnits(observation)),
  interpretation: toInterpretation(observation, ...(observation.component ?? [])),
  type: typeOf(observation),
  date: dayOf(effectiveTime(observation)),
  status: statusOf(observation),
});

const standing = (observations: Observation[]) =>
  newestFirst(
    observations.filter((one) => !isVoid(one) && isVital(one)),
    effectiveTime,
  );

export const toVitalSigns = (observations: Observation[]): VitalSign[] => standing(observations).map(toVitalSign);

const EMPTY_DAY = Object.fromEntries(MEASURE_NAMES.map((name) => [name, null])) as Record<MeasureName, null>;

/** Each day's latest reading of each measure, oldest day first. Only an exact number on a known day can be plotted. */
export function toChart(observations: Observation[]): VitalChart[] {
  const days = new Map<string, VitalChart>();
  for (const observation of standing(observations)) {
    const date = dayOf(effectiveTime(observation));
    if (date.length < 10 || observation.status === 'cancelled') continue;
    for (const { code, valueQuantity } of [observation, ...(observation.component ?? [])]) {
      const name = measureOf(code);
      const value = name && exactValue(converted(name, valueQuantity));
      if (!name || value === undefined) continue;
      const day = days.get(date) ?? { date, ...EMPTY_DAY };
      day[name] ??= value;
      days.set(date, day);
    }
  }
  return [...days.values()].sort((a, b) => a.date.localeCompare(b.date)).slice(-CHART_DAYS);
}
