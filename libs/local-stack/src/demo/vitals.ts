import { round } from './dice.js';
import { concept, type DemoResource, LOINC, measured, type Span, type Term } from './elements.js';
import { ADULT_AGE, observation, type Visit } from './visit.js';

interface Vital {
  term: Term;
  unit: string;
  /** The healthy span for a child of two, and for an adult. */
  usual: [Span, Span];
  normal: Span;
  critical: Span;
  decimals?: number;
}

// prettier-ignore
const PRESSURES: Vital[] = [
  { term: ['8480-6', 'Systolic blood pressure'], unit: 'mm[Hg]', usual: [[88, 100], [108, 128]], normal: [90, 140], critical: [70, 180] },
  { term: ['8462-4', 'Diastolic blood pressure'], unit: 'mm[Hg]', usual: [[46, 58], [66, 80]], normal: [60, 90], critical: [40, 120] },
];

// prettier-ignore
const SIGNS: Vital[] = [
  { term: ['8867-4', 'Heart rate'], unit: '/min', usual: [[98, 122], [62, 86]], normal: [60, 100], critical: [40, 150] },
  { term: ['8310-5', 'Body temperature'], unit: '[degF]', usual: [[97.8, 99.3], [97.4, 99]], normal: [97, 99.5], critical: [95, 104], decimals: 1 },
  { term: ['9279-1', 'Respiratory rate'], unit: '/min', usual: [[23, 29], [12, 18]], normal: [12, 20], critical: [8, 30] },
  { term: ['2708-6', 'Oxygen saturation in Arterial blood'], unit: '%', usual: [[97, 100], [96, 99]], normal: [95, 100], critical: [90, 100] },
];

const VITAL_SIGNS: Term = ['vital-signs', 'Vital Signs'];
const mix = (from: number, to: number, share: number) => from + (to - from) * share;

function reading({ age, dice, readings }: Visit, { term, unit, usual, normal, critical, decimals }: Vital) {
  const [child, adult] = usual;
  const grown = Math.min(1, (age - 2) / (ADULT_AGE - 2));
  const [low, high] = readings[term[0]] ?? [mix(child[0], adult[0], grown), mix(child[1], adult[1], grown)];
  // The ranges are for adults, so a child's readings get no verdict.
  return measured(dice.between(low, high, decimals), unit, age >= ADULT_AGE ? normal : undefined, critical);
}

/** A person's adult height in inches and body mass index, which hold from one visit to the next. */
export interface Build {
  inches: number;
  massIndex: number;
}

function size({ age, dice }: Visit, build: Build) {
  // Close to growth charts: half of the adult height at two, and all of it at sixteen.
  const inches = build.inches * Math.min(1, age < 2 ? 0.44 + (age - 1) * 0.07 : 0.51 + ((age - 2) / 14) ** 0.85 * 0.49);
  const massIndex = age >= ADULT_AGE ? build.massIndex : 16 + Math.max(0, age - 8) * 0.55;
  return {
    inches: round(inches, 1),
    pounds: round(((massIndex * inches ** 2) / 703) * dice.between(0.99, 1.01, 3), 1),
  };
}

export function vitalSigns(visit: Visit, build: Build): DemoResource[] {
  const sign = (term: Term, text?: string) => ({
    ...observation(visit, VITAL_SIGNS, term, text),
    performer: [visit.nurse],
  });
  const { inches, pounds } = size(visit, build);
  const pressure = {
    ...sign(['85354-9', 'Blood pressure panel with all children optional'], 'Blood pressure'),
    component: PRESSURES.map((vital) => ({ code: concept(LOINC, vital.term), ...reading(visit, vital) })),
  };
  return [
    // Blood pressure is routinely taken from the age of three.
    ...(visit.age >= 3 ? [pressure] : []),
    ...SIGNS.map((vital) => ({ ...sign(vital.term), ...reading(visit, vital) })),
    { ...sign(['29463-7', 'Body weight']), ...measured(pounds, '[lb_av]') },
    { ...sign(['8302-2', 'Body height']), ...measured(inches, '[in_i]') },
  ];
}
