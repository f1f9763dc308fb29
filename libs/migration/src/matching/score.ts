import { distance } from 'fastest-levenshtein';
import type { Profile } from './profile.js';

export interface MatchSettings {
  readonly nameWeight: number;
  readonly birthDateWeight: number;
  readonly ssnWeight: number;
  readonly addressWeight: number;
  readonly matchThreshold: number;
  readonly reviewThreshold: number;
}

/** Below this, two texts are different words and not one misspelt. */
const LEAST_SIMILARITY = 0.7;

/** A missing value is never agreement. */
const same = (a: string, b: string) => a !== '' && a === b;

function similarity(a: string, b: string): number {
  if (a === '' || b === '') return 0;
  const alike = a === b ? 1 : 1 - distance(a, b) / Math.max(a.length, b.length);
  return alike >= LEAST_SIMILARITY ? alike : 0;
}

const namePairs = (a: Profile, b: Profile) => a.names.flatMap((one) => b.names.map((other) => [one, other] as const));

const nameScore = (a: Profile, b: Profile) =>
  Math.max(0, ...namePairs(a, b).map(([x, y]) => (similarity(x.family, y.family) + similarity(x.given, y.given)) / 2));

/** The last four digits, unless both have all nine and those show two numbers. */
const ssnAgrees = ({ ssn: a }: Profile, { ssn: b }: Profile) =>
  a.length === b.length ? same(a, b) : same(a.slice(-4), b.slice(-4));

function addressScore(a: Profile, b: Profile): number {
  const sameTown = same(a.postalCode, b.postalCode) || same(a.city, b.city);
  const noTown = !(a.postalCode && b.postalCode) && !(a.city && b.city);
  const street = sameTown || noTown ? similarity(a.line, b.line) : 0;
  return Math.max(street, sameTown ? 0.5 : 0);
}

/** From 0 to the sum of the weights. A pair that cannot reach review gets 0 without its texts being compared. */
export function score(a: Profile, b: Profile, settings: MatchSettings): number {
  const { nameWeight, birthDateWeight, ssnWeight, addressWeight, reviewThreshold } = settings;
  const exact = (same(a.birthDate, b.birthDate) ? birthDateWeight : 0) + (ssnAgrees(a, b) ? ssnWeight : 0);
  if (exact + nameWeight + addressWeight < reviewThreshold - 1e-9) return 0;
  return Math.round((exact + nameWeight * nameScore(a, b) + addressWeight * addressScore(a, b)) * 1000) / 1000;
}

export const sharesIdentifierAndBirthDate = (a: Profile, b: Profile): boolean =>
  same(a.birthDate, b.birthDate) && !new Set(a.identifiers).isDisjointFrom(new Set(b.identifiers));

/**
 * Twins share a birth date, a family name, an address and often an insurance number, so only a given name, sex or order
 * of birth tells them apart. One wrong letter counts as a typing error only beside an agreeing SSN.
 */
export function mayBeTwins(a: Profile, b: Profile): boolean {
  if (!same(a.birthDate, b.birthDate)) return false;
  if (a.birthOrder > 0 && b.birthOrder > 0 && a.birthOrder !== b.birthOrder) return true;
  const multiple = a.birthOrder !== 0 || b.birthOrder !== 0;
  const pairs = namePairs(a, b);
  const misspelt = (x: string, y: string) =>
    !multiple && ssnAgrees(a, b) && x[0] === y[0] && x.at(-1) === y.at(-1) && distance(x, y) === 1;
  const sameGiven = pairs.some(([x, y]) => same(x.given, y.given) || misspelt(x.given, y.given));
  const otherGiven = !sameGiven && (multiple || pairs.some(([x, y]) => x.given !== '' && y.given !== ''));
  return otherGiven || (a.gender !== '' && b.gender !== '' && a.gender !== b.gender);
}

/** Too different to be a correction of the same person's record. */
export const isAnotherPerson = (a: Profile, b: Profile): boolean =>
  a.birthDate !== '' &&
  b.birthDate !== '' &&
  a.birthDate !== b.birthDate &&
  namePairs(a, b).length > 0 &&
  nameScore(a, b) <= 0.5 &&
  !ssnAgrees(a, b);
