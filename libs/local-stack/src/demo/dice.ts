import { createHash } from 'node:crypto';

/** Gives the same numbers for the same seed, on every machine. */
export class Dice {
  private rolls = 0;

  constructor(private readonly seed: string) {}

  between(low: number, high: number, decimals = 0): number {
    const fraction = createHash('sha256').update(`${this.seed} ${this.rolls++}`).digest().readUInt32BE() / 2 ** 32;
    return round(low + fraction * (high - low), decimals);
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, 1_000_000) % choices.length] as T;
  }
}

export const round = (value: number, decimals: number): number => Number(value.toFixed(decimals));
