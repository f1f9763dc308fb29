import type { CodeableConcept } from 'fhir/r4.js';

export const LOINC = 'http://loinc.org';
export const SNOMED = 'http://snomed.info/sct';
export const UCUM = 'http://unitsofmeasure.org';
export const hl7 = (codeSystem: string): string => `http://terminology.hl7.org/CodeSystem/${codeSystem}`;

export const coded = (system: string, code: string, display: string, text = display): CodeableConcept => ({
  coding: [{ system, code, display }],
  text,
});

/** With a system, its codes and those that name none. */
export const codesOf = (concepts: CodeableConcept | CodeableConcept[] | undefined, system?: string): string[] =>
  [concepts ?? []]
    .flat()
    .flatMap(({ coding = [] }) => coding)
    .flatMap((coding) => (!system || (coding.system ?? system) === system ? (coding.code ?? []) : []));

export const isVoid = ({ status }: { status?: string }): boolean => status === 'entered-in-error';

/** R4 requires a status, but servers store records without one. */
export const statusOf = ({ status }: { status?: string }): string => status ?? 'unknown';

export const conceptText = (concept: CodeableConcept | undefined): string | undefined =>
  concept?.text ?? concept?.coding?.find(({ display }) => display)?.display ?? concept?.coding?.[0]?.code;
