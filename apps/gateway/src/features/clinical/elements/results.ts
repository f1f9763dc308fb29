import type * as R4 from 'fhir/r4.js';
import { conceptText, codesOf } from './codes.js';
import {
  INTERPRETATIONS,
  type Concept,
  type Interpretation,
  type InterpretationCode,
  type Quantity,
  type ReferenceRange,
} from './element.dto.js';

/** An Observation, or one of its components. */
export type Result = Omit<R4.ObservationComponent, 'code'> & { code?: R4.CodeableConcept };

const NEAREST: Record<string, InterpretationCode | undefined> = { AA: 'A', HU: 'H', LU: 'L' };
const WORST_FIRST = Object.keys(INTERPRETATIONS) as InterpretationCode[];

export const labelOf = (concept: R4.CodeableConcept | undefined): string => conceptText(concept) ?? 'Unknown';

export const toConcept = (concept: R4.CodeableConcept | undefined): Concept => ({
  coding: (concept?.coding ?? []).map(({ system = '', code = '', display = '' }) => ({ system, code, display })),
  text: labelOf(concept),
});

export const unitOf = (quantity: R4.Quantity | undefined): string => quantity?.unit ?? quantity?.code ?? '';

/** Nothing for `<0.01`, which is not 0.01. */
export const exactValue = (quantity: R4.Quantity | undefined): number | undefined =>
  quantity?.comparator ? undefined : quantity?.value;

export function toQuantity(quantity: R4.Quantity | undefined): Quantity | null {
  const value = exactValue(quantity);
  return value === undefined ? null : { value, unit: unitOf(quantity), system: quantity?.system ?? null };
}

const numberText = (quantity: R4.Quantity | undefined) =>
  quantity?.value === undefined ? undefined : `${quantity.comparator ?? ''}${quantity.value}`;

export const quantityText = (quantity: R4.Quantity | undefined): string =>
  [numberText(quantity), unitOf(quantity)].filter(Boolean).join(' ');

export function rangeText({ low, high }: R4.Range): string {
  if (low && high)
    return `${unitOf(low) === unitOf(high) ? (numberText(low) ?? '') : quantityText(low)}-${quantityText(high)}`;
  return low ? `>=${quantityText(low)}` : high ? `<=${quantityText(high)}` : '';
}

/** A result's own value in words, less the unit of a quantity. */
export function valueText(result: Result): string | undefined {
  const { valueBoolean: yes, valueRange: range, valueRatio: ratio, valuePeriod: period } = result;
  if (yes !== undefined) return yes ? 'Yes' : 'No';
  if (range) return rangeText(range);
  if (ratio) return `${quantityText(ratio.numerator)}:${quantityText(ratio.denominator)}`;
  if (period) return `${period.start ?? '…'} to ${period.end ?? '…'}`;
  return (
    numberText(result.valueQuantity) ??
    conceptText(result.valueCodeableConcept) ??
    result.valueString ??
    result.valueInteger?.toString() ??
    result.valueDateTime ??
    result.valueTime
  );
}

export const absenceText = ({ dataAbsentReason }: Result): string | undefined =>
  dataAbsentReason && `No result (${labelOf(dataAbsentReason)})`;

/** One line for an Observation of any kind. */
export function summaryText(observation: R4.Observation): string {
  const parts = (observation.component ?? []).flatMap((part) => {
    const text = valueText(part);
    return text === undefined ? [] : `${labelOf(part.code)}: ${text} ${unitOf(part.valueQuantity)}`.trim();
  });
  return valueText(observation) ?? (parts.join('; ') || (absenceText(observation) ?? ''));
}

/** The normal range: one with no type is that too (R4, Observation.referenceRange.type). */
export function toRange({ referenceRange: ranges = [] }: Result): ReferenceRange | null {
  const range = ranges.find(({ type }) => !type || codesOf(type).includes('normal')) ?? ranges[0];
  if (!range) return null;
  const { low, high, type, text = null } = range;
  return { low: toQuantity(low), high: toQuantity(high), type: conceptText(type) ?? null, text };
}

/** The gravest verdict that was recorded. None is worked out here, since ranges depend on age and laboratory. */
export function toInterpretation(...results: Result[]): Interpretation | null {
  const verdicts = results.flatMap(({ interpretation = [] }) => interpretation);
  for (const code of WORST_FIRST) {
    const found = verdicts.find((verdict) => codesOf(verdict).some((one) => (NEAREST[one] ?? one) === code));
    if (found) {
      const display = found.text ?? found.coding?.find((coding) => coding.display)?.display;
      return {
        code,
        display: display ?? (codesOf(found).includes('AA') ? 'Critical abnormal' : INTERPRETATIONS[code]),
      };
    }
  }
  return verdicts[0] ? { code: null, display: labelOf(verdicts[0]) } : null;
}
