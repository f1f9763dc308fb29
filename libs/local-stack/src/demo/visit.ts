import type { Reference } from 'fhir/r4.js';
import type { Dice } from './dice.js';
import { concept, hl7, instant, LOINC, type Span, type Term } from './elements.js';

/** What the resources of one encounter share. */
export interface Visit {
  id: string;
  time: Date;
  dice: Dice;
  /** In years, on that day. */
  age: number;
  /** Where the person's illnesses put their readings, by LOINC code. */
  readings: Record<string, Span>;
  subject: Reference;
  encounter: Reference;
  doctor: Reference;
  nurse: Reference;
}

export const ADULT_AGE = 18;

export const observation = (visit: Visit, category: Term, code: Term, text?: string) => ({
  resourceType: 'Observation' as const,
  id: `${visit.id}-${code[0]}`,
  status: 'final' as const,
  category: [concept(hl7('observation-category'), category)],
  code: concept(LOINC, code, text),
  subject: visit.subject,
  encounter: visit.encounter,
  effectiveDateTime: instant(visit.time),
});
