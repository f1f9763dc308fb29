import type { Report, Warning } from './report.js';
import { countOf, formatChanges, type Mode, printable } from './text.js';

/** The characters that each section may take, so that the whole fits a GitHub comment's 65,536. */
const ROOM = { warnings: 10_000, changes: 36_000, notes: 6000 };
const MAX_LINE = 1000;

const shortened = (line: string) => (line.length > MAX_LINE ? `${line.slice(0, MAX_LINE).toWellFormed()}...` : line);

/** A run of backticks that nothing in the text can close. */
function fenceFor(content: string, atLeast: number): string {
  const longest = (content.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);
  return '`'.repeat(Math.max(atLeast, longest + 1));
}

/** Inside code, a name is no link, mention, image or tag. */
function code(content: string): string {
  const line = shortened(printable(content));
  const fence = fenceFor(line, 1);
  return fence.length > 1 ? `${fence} ${line} ${fence}` : `${fence}${line}${fence}`;
}

function within(room: number, lines: readonly string[], wrap = (kept: string[]) => kept): string[] {
  let used = 0;
  const kept = lines.filter((line) => (used += line.length + 1) <= room);
  const rest = lines.length - kept.length;
  return [...wrap(kept), ...(rest > 0 ? ['', `${rest} more lines are left out. The text report has them all.`] : [])];
}

const block = (language: string) => (lines: string[]) => {
  const fence = fenceFor(lines.join('\n'), 3);
  return [`${fence}${language}`, ...lines, fence];
};

function warningSection(title: string, risk: Warning['risk'], { warnings = [] }: Report): string[] {
  const lines = warnings
    .filter((warning) => warning.risk === risk)
    .map(({ kind, name, reason }) => `- ${kind} ${code(name)}: ${code(reason)}`);
  return lines.length > 0 ? ['', `#### ${title}`, '', ...within(ROOM.warnings, lines)] : [];
}

/** A report for a pull request: the warnings first, then the changes as a diff, then the notes. */
export function formatMarkdown(report: Report, mode: Mode): string {
  // A diff highlights a changed line by `!`.
  const changes = formatChanges(report.changes).map((line) => shortened(line.replace(/^~/, '!')));
  const notes = report.notes.map((note) => shortened(printable(note)));
  return [
    `### Realm ${code(report.realm)}: ${countOf(report, mode)}`,
    ...warningSection('May lock administrators out', 'locks-out', report),
    ...warningSection('May widen access', 'widens-access', report),
    ...(changes.length > 0 ? ['', '#### Changes', '', ...within(ROOM.changes, changes, block('diff'))] : []),
    ...(notes.length > 0 ? ['', '#### Notes', '', ...within(ROOM.notes, notes, block('text'))] : []),
  ].join('\n');
}
