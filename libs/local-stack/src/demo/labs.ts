import {
  concept,
  type DemoResource,
  hl7,
  instant,
  LOINC,
  measured,
  referenceTo,
  type Span,
  type Term,
} from './elements.js';
import { observation, type Visit } from './visit.js';

type Test = readonly [term: Term, name: string, unit: string, normal: Span, usual: Span, decimals: number];

const HEMOGLOBIN: Term = ['718-7', 'Hemoglobin [Mass/volume] in Blood'];
const A1C: Term = ['4548-4', 'Hemoglobin A1c/Hemoglobin.total in Blood'];
const TSH: Term = ['3016-3', 'Thyrotropin [Units/volume] in Serum or Plasma'];
const INR: Term = ['6301-6', 'INR in Platelet poor plasma by Coagulation assay'];

// prettier-ignore
const PANELS = {
  bloodCount: { term: ['58410-2', 'CBC panel - Blood by Automated count'], name: 'Complete blood count', tests: [
    [['6690-2', 'Leukocytes [#/volume] in Blood by Automated count'], 'White blood cells', '10*3/uL', [4.5, 11], [5, 9.5], 1],
    [HEMOGLOBIN, 'Hemoglobin', 'g/dL', [12, 17.5], [13.6, 14.8], 1],
    [['4544-3', 'Hematocrit [Volume Fraction] of Blood by Automated count'], 'Hematocrit', '%', [36, 52], [41, 44], 1],
    [['777-3', 'Platelets [#/volume] in Blood by Automated count'], 'Platelets', '10*3/uL', [150, 400], [180, 340], 0],
  ] },
  metabolic: { term: ['51990-0', 'Basic metabolic panel - Blood'], name: 'Basic metabolic panel', tests: [
    [['2345-7', 'Glucose [Mass/volume] in Serum or Plasma'], 'Glucose', 'mg/dL', [70, 99], [78, 98], 0],
    [['3094-0', 'Urea nitrogen [Mass/volume] in Serum or Plasma'], 'Urea nitrogen', 'mg/dL', [7, 20], [9, 19], 0],
    [['2160-0', 'Creatinine [Mass/volume] in Serum or Plasma'], 'Creatinine', 'mg/dL', [0.6, 1.3], [0.7, 1.1], 2],
    [['2951-2', 'Sodium [Moles/volume] in Serum or Plasma'], 'Sodium', 'mmol/L', [135, 145], [137, 143], 0],
    [['2823-3', 'Potassium [Moles/volume] in Serum or Plasma'], 'Potassium', 'mmol/L', [3.5, 5.1], [3.8, 4.9], 1],
  ] },
  lipids: { term: ['57698-3', 'Lipid panel with direct LDL - Serum or Plasma'], name: 'Lipid panel', tests: [
    [['2093-3', 'Cholesterol [Mass/volume] in Serum or Plasma'], 'Total cholesterol', 'mg/dL', [0, 199], [155, 175], 0],
    [['2571-8', 'Triglyceride [Mass/volume] in Serum or Plasma'], 'Triglycerides', 'mg/dL', [0, 149], [80, 130], 0],
    [['18262-6', 'Cholesterol in LDL [Mass/volume] in Serum or Plasma by Direct assay'], 'LDL cholesterol', 'mg/dL', [0, 99], [84, 98], 0],
    [['2085-9', 'Cholesterol in HDL [Mass/volume] in Serum or Plasma'], 'HDL cholesterol', 'mg/dL', [40, 100], [44, 58], 0],
  ] },
  a1c: { term: A1C, name: 'Hemoglobin A1c', tests: [[A1C, 'Hemoglobin A1c', '%', [4, 5.6], [4.9, 5.5], 1]] },
  thyroid: { term: TSH, name: 'TSH', tests: [[TSH, 'TSH', 'm[IU]/L', [0.4, 4], [0.9, 3], 2]] },
  // The range is warfarin's target, since only those who take it are tested.
  clotting: { term: INR, name: 'INR', tests: [[INR, 'INR', '{INR}', [2, 3], [1.8, 3.2], 1]] },
  childScreening: { term: HEMOGLOBIN, name: 'Anemia screening', tests: [[HEMOGLOBIN, 'Hemoglobin', 'g/dL', [11, 15.5], [11.8, 13.6], 1]] },
} as const satisfies Record<string, { term: Term; name: string; tests: readonly Test[] }>;

export type PanelName = keyof typeof PANELS;

/** A report and its results. */
export function labPanel(visit: Visit, panelName: PanelName): DemoResource[] {
  const panel = PANELS[panelName];
  const results = panel.tests.map(([term, name, unit, normal, usual, decimals]: Test) => {
    const [low, high] = visit.readings[term[0]] ?? usual;
    return {
      ...observation(visit, ['laboratory', 'Laboratory'], term, name),
      ...measured(visit.dice.between(low, high, decimals), unit, normal),
    };
  });
  const report: DemoResource = {
    resourceType: 'DiagnosticReport',
    id: `${visit.id}-report-${panel.term[0]}`,
    status: 'final',
    category: [concept(hl7('v2-0074'), ['LAB', 'Laboratory'])],
    code: concept(LOINC, panel.term, panel.name),
    subject: visit.subject,
    encounter: visit.encounter,
    effectiveDateTime: instant(visit.time),
    issued: instant(new Date(visit.time.getTime() + visit.dice.between(40, 300) * 60_000)),
    result: results.map((result) => referenceTo(result, result.code.text)),
  };
  return [...results, report];
}
