import { formatMarkdown } from './markdown.js';
import type { Report } from './report.js';
import { formatText } from './text.js';

const reportOn = (name: string, count = 1): Report => ({
  realm: 'r',
  changes: Array(count).fill({ action: 'update', kind: 'role', name, fields: [{ field: 'f', from: 1, to: 2 }] }),
  notes: Array(count).fill(name),
  warnings: Array(count).fill({ risk: 'widens-access', kind: 'role', name, reason: 'why' }),
});

test('Markdown has the warnings, the changes and the notes, with every name inside code', () => {
  expect(formatMarkdown(reportOn('```\n@all <b>'), 'plan').split('\n')).toEqual([
    '### Realm `r`: 1 change to make',
    '',
    '#### May widen access',
    '',
    '- role ```` ```\\u000a@all <b> ````: `why`',
    '',
    '#### Changes',
    '',
    '````diff',
    '! role ```\\u000a@all <b>',
    '    f: 1 -> 2',
    '````',
    '',
    '#### Notes',
    '',
    '````text',
    '```\\u000a@all <b>',
    '````',
  ]);
});

test('a long plan fits a comment, and says what it leaves out', () => {
  const markdown = formatMarkdown(reportOn('a role with a long name', 5000), 'plan');
  expect(markdown.length).toBeLessThan(65_536);
  expect(markdown).toMatch(/^```\n\n\d+ more lines are left out/m);
});

test('a name cannot steer a terminal or forge a line', () => {
  const lines = formatText(reportOn('\u001b[2J\u202e\n+ role admin'), 'plan').split('\n');
  expect(lines).toHaveLength(5);
  expect(lines[0]).toBe('~ role \\u001b[2J\\u202e\\u000a+ role admin');
});
