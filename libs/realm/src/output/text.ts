import type { Change } from './change.js';
import type { Report, Warning } from './report.js';

export type Mode = 'plan' | 'apply';

const SIGNS = { create: '+', update: '~', delete: '-' };
export const RISKS: Record<Warning['risk'], string> = {
  'locks-out': 'may lock administrators out',
  'widens-access': 'may widen access',
};

/** One line that a terminal shows as it is: control characters, and those that turn text around, are spelled out. */
export const printable = (line: string): string =>
  line.replace(
    /[\p{Cc}\u2028\u2029\u202A-\u202E\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

const show = (value: unknown) => (value === null ? '(none)' : JSON.stringify(value));

export const formatChanges = (changes: readonly Change[]): string[] =>
  changes
    .flatMap(({ action, kind, name, fields }) => [
      `${SIGNS[action]} ${kind} ${name}`,
      ...fields.map(
        ({ field, from, to }) => `    ${field}: ${action === 'create' ? '' : `${show(from)} -> `}${show(to)}`,
      ),
    ])
    .map(printable);

export function countOf({ changes: { length } }: Report, mode: Mode): string {
  if (length === 0) return 'no changes';
  return `${length} ${length === 1 ? 'change' : 'changes'} ${mode === 'plan' ? 'to make' : 'made'}`;
}

export function formatText(report: Report, mode: Mode): string {
  const { realm, changes, notes, warnings = [] } = report;
  const remarks = [
    ...warnings.map(({ risk, kind, name, reason }) => `Warning: ${kind} ${name} ${RISKS[risk]}: ${reason}.`),
    ...notes.map((note) => `Note: ${note}`),
    `Realm ${realm}: ${countOf(report, mode)}.`,
  ];
  return [...formatChanges(changes), ...remarks.map(printable)].join('\n');
}
