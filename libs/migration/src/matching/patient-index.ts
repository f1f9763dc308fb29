import type { Profile } from './profile.js';
import { mayBeTwins, score, sharesIdentifierAndBirthDate, type MatchSettings } from './score.js';

export interface Candidate<T> {
  readonly patient: T;
  readonly profile: Profile;
  readonly score: number;
}

export type MatchResult<T> =
  | { readonly kind: 'new' }
  | { readonly kind: 'match'; readonly candidate: Candidate<T> }
  | { readonly kind: 'review'; readonly reason: string; readonly candidates: Candidate<T>[] };

const MAX_CANDIDATES = 5;

/** Finds a patient among many, comparing only those who share a birth date or SSN digits: no others can reach review. */
export class PatientIndex<T> {
  private readonly blocks = new Map<string, { patient: T; profile: Profile }[]>();

  constructor(private readonly settings: MatchSettings) {}

  add(patient: T, profile: Profile): void {
    const entry = { patient, profile };
    for (const key of this.keysOf(profile)) {
      const block = this.blocks.get(key);
      if (block) block.push(entry);
      else this.blocks.set(key, [entry]);
    }
  }

  match(profile: Profile): MatchResult<T> {
    const { matchThreshold, reviewThreshold } = this.settings;
    const candidates = [...new Set(this.keysOf(profile).flatMap((key) => this.blocks.get(key) ?? []))]
      .map((entry) => ({
        ...entry,
        score: score(profile, entry.profile, this.settings),
        identified: sharesIdentifierAndBirthDate(profile, entry.profile),
      }))
      .filter((one) => one.identified || one.score >= reviewThreshold)
      .map((one) => ({ ...one, certain: one.identified || one.score >= matchThreshold }))
      .sort((a, b) => Number(b.certain) - Number(a.certain) || b.score - a.score);
    const [best, second] = candidates;
    if (!best) return { kind: 'new' };

    const tied = second?.certain && second.score === best.score;
    const reason = mayBeTwins(profile, best.profile)
      ? 'They may be twins.'
      : tied
        ? 'Several patients match equally well.'
        : !best.certain && 'The match is not certain.';
    return reason
      ? { kind: 'review', reason, candidates: candidates.slice(0, MAX_CANDIDATES) }
      : { kind: 'match', candidate: best };
  }

  /** With weights under which a name and an address are enough for review, family names make blocks too. */
  private keysOf({ birthDate, ssn, names }: Profile): string[] {
    const { nameWeight, addressWeight, reviewThreshold } = this.settings;
    const families =
      nameWeight + addressWeight >= reviewThreshold ? names.map(({ family }) => family && `n${family}`) : [];
    return [...new Set([birthDate, ssn.slice(-4), ...families])].filter(Boolean);
  }
}
