import type { Span, Term } from './elements.js';
import type { PanelName } from './labs.js';

export interface Prescription {
  drug: Term;
  milligrams: number;
  timesADay: 1 | 2 | 3 | 'as needed';
  inhaled?: true;
}

export interface Illness {
  snomed: Term;
  icd10: string;
  prescription: Prescription;
  /** How many days an illness that passes lasts. */
  days?: number;
  panel?: PanelName;
  /** Where it puts vital signs and lab results, by LOINC code. */
  readings?: Record<string, Span>;
}

const FEVER = { '8310-5': [100.4, 102.2] } as const;

export const ILLNESSES = {
  hypertension: {
    snomed: ['59621000', 'Essential hypertension'],
    icd10: 'I10',
    prescription: { drug: ['314076', 'lisinopril 10 MG Oral Tablet'], milligrams: 10, timesADay: 1 },
    panel: 'metabolic',
    readings: { '8480-6': [132, 158], '8462-4': [82, 96] },
  },
  diabetes: {
    snomed: ['44054006', 'Diabetes mellitus type 2'],
    icd10: 'E11.9',
    prescription: { drug: ['861007', 'metformin hydrochloride 500 MG Oral Tablet'], milligrams: 500, timesADay: 2 },
    panel: 'a1c',
    readings: { '4548-4': [6.7, 8.4], '2345-7': [124, 178] },
  },
  hyperlipidemia: {
    snomed: ['55822004', 'Hyperlipidemia'],
    icd10: 'E78.5',
    prescription: { drug: ['617310', 'atorvastatin 20 MG Oral Tablet'], milligrams: 20, timesADay: 1 },
    panel: 'lipids',
    readings: { '2093-3': [214, 232], '18262-6': [130, 146], '2571-8': [150, 190] },
  },
  hypothyroidism: {
    snomed: ['40930008', 'Hypothyroidism'],
    icd10: 'E03.9',
    prescription: { drug: ['966222', 'levothyroxine sodium 0.075 MG Oral Tablet'], milligrams: 0.075, timesADay: 1 },
    panel: 'thyroid',
    readings: { '3016-3': [2.8, 7.5] },
  },
  fibrillation: {
    snomed: ['49436004', 'Atrial fibrillation'],
    icd10: 'I48.91',
    prescription: { drug: ['855332', 'warfarin sodium 5 MG Oral Tablet'], milligrams: 5, timesADay: 1 },
    panel: 'clotting',
    readings: { '8867-4': [82, 112] },
  },
  anemia: {
    snomed: ['87522002', 'Iron deficiency anemia'],
    icd10: 'D50.9',
    prescription: { drug: ['310325', 'ferrous sulfate 325 MG Oral Tablet'], milligrams: 325, timesADay: 1 },
    panel: 'bloodCount',
    readings: { '718-7': [10.2, 11.2], '4544-3': [31, 34] },
  },
  asthma: {
    snomed: ['195967001', 'Asthma'],
    icd10: 'J45.909',
    prescription: {
      drug: ['630208', 'albuterol 0.83 MG/ML Inhalation Solution'],
      milligrams: 2.5,
      timesADay: 'as needed',
      inhaled: true,
    },
    readings: { '2708-6': [94, 98] },
  },
  bronchitis: {
    snomed: ['10509002', 'Acute bronchitis'],
    icd10: 'J20.9',
    prescription: { drug: ['313782', 'acetaminophen 325 MG Oral Tablet'], milligrams: 650, timesADay: 3 },
    days: 14,
    readings: FEVER,
  },
  strepThroat: {
    snomed: ['43878008', 'Streptococcal sore throat'],
    icd10: 'J02.0',
    prescription: { drug: ['308182', 'amoxicillin 250 MG Oral Capsule'], milligrams: 500, timesADay: 2 },
    days: 10,
    readings: FEVER,
  },
  otitis: {
    snomed: ['65363002', 'Otitis media'],
    icd10: 'H66.90',
    prescription: { drug: ['308189', 'amoxicillin 80 MG/ML Oral Suspension'], milligrams: 560, timesADay: 2 },
    days: 10,
    readings: FEVER,
  },
} as const satisfies Record<string, Illness>;

export type IllnessName = keyof typeof ILLNESSES;
