import { InputError } from '#files';
import type { Path } from '../json.js';

export const MAX_DEPTH = 64;
const MAX_VALUES = 5_000_000;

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

/** Counts the keys in a value, and says if it is over a limit. YAML's aliases can make one endless, or far larger than its file. */
export function measure(root: unknown): { keys: number; excess?: string } {
  const pending = [{ value: root, depth: 0 }];
  let keys = 0;
  let values = 0;
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { value, depth } = next;
    if (depth > MAX_DEPTH) return { keys, excess: `nested deeper than ${MAX_DEPTH} levels` };
    if (++values > MAX_VALUES) return { keys, excess: `holds more than ${MAX_VALUES} values` };
    if (typeof value !== 'object' || value === null) continue;
    const children: unknown[] = Object.values(value);
    if (!Array.isArray(value)) keys += children.length;
    for (const child of children) pending.push({ value: child, depth: depth + 1 });
  }
  return { keys };
}

export function refuse(problems: readonly string[]): void {
  if (problems.length > 0) throw new InputError([...new Set(problems)].join('\n'));
}
