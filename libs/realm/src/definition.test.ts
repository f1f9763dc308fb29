import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { readDefinition } from './definition.js';
import { escapeVariables, substitute } from './variables.js';

const folder = mkdtempSync(join(tmpdir(), 'realm-'));
afterAll(() => rmSync(folder, { recursive: true }));

function read(contents, env = {}) {
  const files = contents.map((content, index) => {
    const file = join(folder, `${index}.json`);
    writeFileSync(file, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
    return file;
  });
  return readDefinition(files, { env });
}

test.each([
  ['${A}/x', 'a "quoted" $& value/x'],
  ['${B:-fallback}', 'fallback'],
  ['${B:http://x}', 'http://x'],
  ['$${B}', '${B}'],
  ['${role_admin} ${authBaseUrl} ${CLAIM.sub} ${vault.key}', '${role_admin} ${authBaseUrl} ${CLAIM.sub} ${vault.key}'],
])('%s reads as %s', (displayName, expected) => {
  expect(read([{ realm: 'r', displayName }], { A: 'a "quoted" $& value' }).realm.displayName).toBe(expected);
});

test('exported text reads back as it was', () => {
  const text = fc
    .array(fc.constantFrom('$', '${', '}', 'A', 'ALIAS', ':-', 'x'), { maxLength: 12 })
    .map((parts) => parts.join(''));
  fc.assert(
    fc.property(text, fc.constantFrom('template', 'name'), (source, field) => {
      expect(substitute(escapeVariables(source, field), field, { A: '1' }).value).toBe(source);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test('a later file merges by name and replaces plain lists', () => {
  const { realm } = read([
    { realm: 'r', clients: [{ clientId: 'a', name: 'A', redirectUris: ['/1'] }, { clientId: 'b' }] },
    { clients: [{ clientId: 'a', redirectUris: ['/2'] }, { clientId: 'c' }] },
  ]);
  expect(realm.clients).toEqual([
    { clientId: 'a', name: 'A', redirectUris: ['/2'] },
    { clientId: 'b' },
    { clientId: 'c' },
  ]);
});

test('ids, masks and people are left out; unknown fields stay', () => {
  const { realm, notes } = read([
    {
      realm: 'r',
      id: '1',
      future: { x: 1 },
      clients: [{ id: '2', clientId: 'a', secret: '**********' }],
      users: [{ username: 'u' }],
    },
  ]);
  expect(realm).toEqual({ realm: 'r', future: { x: 1 }, clients: [{ clientId: 'a' }] });
  expect(notes).toEqual(['Users are not managed from a file: 1 left out.']);
});

test.each([
  ['UTF-8', Buffer.from('\uFEFF{"realm":"é"}')],
  ['UTF-16', Buffer.from('\uFEFF{"realm":"é"}', 'utf16le')],
])('reads %s with a byte-order mark', (_, bytes) => expect(read([bytes]).name).toBe('é'));

test.each([
  ['', /0\.json:1: this is not valid JSON \(value expected\)/],
  ['{\n"realm": "r"\n"x": 1}', /:3: this is not valid JSON \(comma expected\)/],
  ['[]', /:1: must hold one realm/],
  ['['.repeat(100_000), /nested deeper/],
  ['{}', /"realm" must name the realm/],
  ['{"realm":"a",\n"realm":"b"}', /:2: "realm" is given twice/],
  ['{"realm":"r",\n"displayName":"${UNSET}"}', /:2: displayName needs the variable UNSET/],
  ['{"realm":"r",\n"accessTokenLifespan":"5m"}', /:2: accessTokenLifespan must be a whole number/],
  ['{"realm":"r",\n"enabled":"yes"}', /:2: enabled must be true or false/],
  ['{"realm":"r",\n"clients":{}}', /:2: clients must be a list/],
  ['{"realm":"r","clients":[\n{"name":"x"}]}', /:2: clients\[0\]\.clientId must be given/],
  ['{"realm":"r","clients":[null,\n{"name":"x"}]}', /:1: clients\[0\] must not be null/],
  ['{"realm":"r","groups":[{"name":"x"},\n{"name":"x"}]}', /:2: groups\[1\] repeats the name "x"/],
  ['{"realm":"r","clients":[{"clientId":"a","secret":"${lower}"}]}', /secret is a placeholder that nothing fills/],
  ['{"realm":"r","clients":[{"clientId":"a","secret":"chartgate-demo"}]}', /demo secret/],
  ['{"realm":".."}', /realm must be a name/],
])('refuses file %#', (source, message) => expect(() => read([source])).toThrow(message));
