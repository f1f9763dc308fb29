import type { HumanName } from 'fhir/r4.js';

/** The official name, else the first that is not an old one. */
export const mainName = (names: HumanName[] = []): HumanName | undefined =>
  names.find(({ use }) => use === 'official') ?? names.find(({ use }) => use !== 'old' && use !== 'maiden') ?? names[0];

export function displayName(names: HumanName[] | undefined): string {
  const { given = [], family, text } = mainName(names) ?? {};
  return [...given, family].filter(Boolean).join(' ') || (text ?? 'Unknown');
}
