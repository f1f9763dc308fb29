import type { Dosage, TimingRepeat } from 'fhir/r4.js';
import { conceptText, coded, codesOf, SNOMED, UCUM } from '../../elements/codes.js';
import { quantityText, rangeText } from '../../elements/results.js';

/** UCUM. */
export const UNITS = {
  mg: 'mg',
  mcg: 'ug',
  g: 'g',
  ml: 'mL',
  units: 'U',
  tablets: '{tbl}',
  capsules: '{capsule}',
  puffs: '{puff}',
} as const;

/** SNOMED CT. */
export const ROUTES = {
  oral: ['26643006', 'Oral route'],
  sublingual: ['37839007', 'Sublingual route'],
  topical: ['6064005', 'Topical route'],
  inhalation: ['447694001', 'Respiratory tract route'],
  iv: ['47625008', 'Intravenous route'],
  im: ['78421000', 'Intramuscular route'],
  sc: ['34206005', 'Subcutaneous route'],
  rectal: ['37161004', 'Rectal route'],
} as const;

const timesADay = (frequency: number): TimingRepeat => ({ frequency, period: 1, periodUnit: 'd' });
export const FREQUENCIES = {
  once: { count: 1 },
  daily: timesADay(1),
  bid: timesADay(2),
  tid: timesADay(3),
  qid: timesADay(4),
  prn: undefined,
  weekly: { frequency: 1, period: 1, periodUnit: 'wk' },
} satisfies Record<string, TimingRepeat | undefined>;

export interface DosageFields {
  dosage?: string | null;
  unit?: keyof typeof UNITS | null;
  route?: keyof typeof ROUTES | null;
  frequency: keyof typeof FREQUENCIES;
  instructions?: string | null;
}

export function fromDosage({ dosage, unit, route, frequency, instructions }: DosageFields): Dosage {
  const repeat = FREQUENCIES[frequency];
  const doseQuantity = {
    ...(dosage && { value: Number(dosage) }),
    ...(unit && { unit, system: UCUM, code: UNITS[unit] }),
  };
  return {
    patientInstruction: instructions ?? undefined,
    ...(repeat ? { timing: { repeat } } : { asNeededBoolean: true }),
    route: route ? coded(SNOMED, ROUTES[route][0], ROUTES[route][1]) : undefined,
    doseAndRate: dosage || unit ? [{ doseQuantity }] : undefined,
  };
}

export function doseText({ doseAndRate = [] }: Dosage): string {
  const { doseQuantity, doseRange } = doseAndRate.find((one) => one.doseQuantity ?? one.doseRange) ?? {};
  return doseRange ? rangeText(doseRange) : quantityText(doseQuantity);
}

function repeatText(repeat: TimingRepeat): string | undefined {
  const { count, frequency = 1, frequencyMax, period, periodMax, periodUnit = '', when, dayOfWeek, timeOfDay } = repeat;
  const moments = [dayOfWeek, when, timeOfDay].flatMap((list) => list ?? []).join(', ');
  if (count === 1) return 'once';
  if (period === undefined) return moments || undefined;
  const span = (from: number, to?: number) => (to === undefined ? `${from}` : `${from}-${to}`);
  const [times, every] = [span(frequency, frequencyMax), `every ${span(period, periodMax)} ${periodUnit}`];
  const [name] =
    Object.entries<TimingRepeat | undefined>(FREQUENCIES).find(
      ([, known]) => times === String(known?.frequency) && every === `every 1 ${known?.periodUnit ?? ''}`,
    ) ?? [];
  return (name ?? (times === '1' ? every : `${times} times ${every}`)) + (moments && ` (${moments})`);
}

export function frequencyText({ timing, asNeededBoolean, asNeededCodeableConcept }: Dosage): string {
  const schedule = (timing?.repeat && repeatText(timing.repeat)) ?? conceptText(timing?.code);
  return [schedule, (asNeededBoolean ?? asNeededCodeableConcept) && 'prn'].filter(Boolean).join(' ');
}

export const routeText = ({ route }: Dosage): string | undefined =>
  Object.entries(ROUTES).find(([, [code]]) => codesOf(route, SNOMED).includes(code))?.[0] ?? conceptText(route);
