import { InputError } from '#files';
import type { Path } from '../json.js';

export const MAX_DEPTH = 64;

/** One value that a file holds, with its variables still in it. A list of realms gives one for each. */
export interface Document {
  readonly file: string;
  readonly value: unknown;
  readonly notes?: readonly string[];
  /** The line of a value, or else of the nearest thing around it. */
  lineOf(path: Path): number;
}

/** Fills the variables in text that stands outside any quotes, where it may give a number or a whole list. */
export type FillBare = (source: string, line: number) => string;

export const failAt = (file: string, line: number, cause: string): InputError =>
  new InputError(`${file}:${line}: ${cause}.`);

export function refuse(problems: readonly string[]): void {
  if (problems.length > 0) throw new InputError([...new Set(problems)].join('\n'));
}
