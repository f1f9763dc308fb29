import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { readDefinition } from '../definition.js';
import { escapeVariables, substitute } from '../variables.js';

const root = mkdtempSync(join(tmpdir(), 'realm-'));
afterAll(() => rmSync(root, { recursive: true }));
let count = 0;

/** Writes files into a folder of their own, and reads the folder. */
function read(files: Record<string, string | object>, options = {}) {
  const folder = join(root, String(count++));
  mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return readDefinition([folder], { env: {}, ...options });
}

const withSecret = (secret: string) => ({ 'r.json': { realm: 'r', clients: [{ clientId: 'a', secret }] } });

describe('YAML', () => {
  test('has anchors and several documents, and keeps text that looks like a number', () => {
    const source = `realm: r
enabled: yes
clients:
  - &app { clientId: a, secret: 007, attributes: { version: 1.10 } }
  - { <<: *app, clientId: b }
---
defaultLocale: no
`;
    const app = { secret: '007', attributes: { version: '1.10' } };
    expect(read({ 'r.yml': source }).realm).toEqual({
      realm: 'r',
      enabled: true,
      defaultLocale: 'no',
      clients: [
        { clientId: 'a', ...app },
        { clientId: 'b', ...app },
      ],
    });
  });

  test.each([
    ['realm: r\nclients:\n  - name: x\n', /r\.yaml:3: clients\[0\]\.clientId must be given/],
    ['realm: r\nrealm: s\n', /r\.yaml:2: this is not valid YAML \(duplicate key\)/],
    ['realm: r\nsecret: "test-secret\n', /^[^"]*not valid YAML[^"]*$/],
    ['realm: r\ndisplayName: !vault x\n', /r\.yaml:2: this is not valid YAML/],
    ['realm: r\ngroups: &a [{ subGroups: *a }]\n', /nested deeper/],
    ['realm: r\ngroups: *absent\n', /alias with no anchor/],
  ])('%j is refused', (source, message) => expect(() => read({ 'r.yaml': source })).toThrow(message));
});

describe('several files', () => {
  test('of a folder are read in the order of their names, without hidden, empty or other ones', () => {
    const { realm } = read({
      '20.yaml': 'displayName: last',
      '10.json': { realm: 'r', displayName: 'first', enabled: true },
      '.hidden.json': { displayName: 'hidden' },
      '30.yaml': '',
      'README.md': 'Read me.',
    });
    expect(realm).toEqual({ realm: 'r', displayName: 'last', enabled: true });
  });

  const two = [{ realm: 'clinic', enabled: true }, { realm: 'lab' }];
  test.each([
    ['a list', { 'all.json': two }],
    ['a folder', { 'a.json': two[0], 'b.json': two[1] }],
  ])('of two realms in %s, one must be chosen', (_, files) => {
    expect(() => read(files)).toThrow(/more than one realm: clinic \(.*json:1\) and lab \(.*json:1\)\. Give --realm/);
    expect(read(files, { realm: 'lab' }).realm).toEqual({ realm: 'lab' });
    expect(() => read(files, { realm: 'ward' })).toThrow(/has no realm ward, only clinic/);
  });
});

test.each([
  ['a package', { name: 'app', version: '1.0.0', scripts: {} }],
  ['a client', { clientId: 'a', enabled: true, attributes: {} }],
  ["an adapter's settings", { realm: 'r', 'auth-server-url': '/', resource: 'a' }],
  ['a list of people', [{ username: 'test-nurse' }]],
  ['prose', 'Read me.'],
])('%s is called no realm, in one line', (_, content) => {
  expect(() => read({ 'x.json': content })).toThrow(/^[^\n]*x\.json:1: [^\n]*not a realm file[^\n]*$/);
});

test('of a key that is given twice the last counts, as in Keycloak, with a note', () => {
  const { realm, notes } = read({ 'r.json': '{"realm": "r",\n"displayName": "a",\n"displayName": "b"}' });
  expect(realm.displayName).toBe('b');
  expect(notes).toEqual([expect.stringMatching(/r\.json:3: "displayName" is given twice.*line 2/)]);
});

test("keycloak-config-cli's sections go where Keycloak has them", () => {
  const userProfile = { attributes: [{ name: 'badge' }] };
  const { realm } = read({ 'r.json': { realm: 'r', messageBundles: { en: { a: 'b' } }, userProfile } });
  expect(realm.localizationTexts).toEqual({ en: { a: 'b' } });
  expect(JSON.stringify(realm.components)).toContain(JSON.stringify(JSON.stringify(userProfile)));
});

describe('variables', () => {
  const env = { A: 'a "b"', EMPTY: '', WHICH: 'A', ON: 'true', URIS: '["/a",\n"/b"]', UNFILLED: '$(UNFILLED)' };

  test.each([
    ['$(env:A)/x', 'a "b"/x'],
    ['$(A) ${env.A} ${env:A}', 'a "b" a "b" a "b"'],
    ['$(env:B:Clinic)', 'Clinic'],
    ['$(env:B:-http://x:1)', 'http://x:1'],
    ['$(env:B:-$(env:A))', 'a "b"'],
    ['$(env:$(env:WHICH))', 'a "b"'],
    ['$(env:EMPTY)', ''],
    ['$(file:UTF-8:text.txt) $(file:text.txt)', 'from a file from a file'],
    ['$(base64Decoder:w6k=) $(urlEncoder:a b&c)', 'é a+b%26c'],
    ['$$(env:A) $(document) ${env.B}', '$(env:A) $(document) ${env.B}'],
  ])('%s reads as %s', (displayName, expected) => {
    const files = { 'r.json': { realm: 'r', displayName }, 'text.txt': 'from a file\n' };
    expect(read(files, { env }).realm.displayName).toBe(expected);
  });

  test.each([
    ['r.json', '{"realm": "r", "enabled": $(env:ON), "clients": [{"clientId": "a", "redirectUris": $(env:URIS)}]}'],
    ['r.yaml', 'realm: r\nenabled: $(env:ON)\nclients:\n  - clientId: a\n    redirectUris: $(env:URIS)'],
  ])('stand without quotes in %s', (name, source) => {
    const { realm } = read({ [name]: source }, { env });
    expect([String(realm.enabled), realm.clients[0].redirectUris]).toEqual(['true', ['/a', '/b']]);
  });

  test.each([
    ['$(env:B)', /secret needs the variable B, which is not set/],
    ['$(env:EMPTY)', /secret is filled from a variable or file that is empty/],
    ['$(file:absent.txt)', /needs the file absent\.txt/],
    ['$(script:javascript:1)', /uses \$\(script:\.\.\.\), which Chartgate does not fill/],
    ...[
      '${env.B}',
      'x-${b}',
      '$(b.secret)',
      '{{ .Values.secret }}',
      '%SECRET%',
      '$API_SECRET',
      '<secret>',
      '${UNFILLED}',
    ].map((secret): [string, RegExp] => [secret, /secret is a placeholder that nothing fills/]),
  ])('%s never becomes a secret', (secret, message) =>
    expect(() => read(withSecret(secret), { env })).toThrow(message),
  );

  test.each([
    ['${vault.key}', '${vault.key}'],
    ['$$(env:B)', '$(env:B)'],
    ['$2a$10$x(y', '$2a$10$x(y'],
  ])('%s is a secret', (secret, value) => expect(read(withSecret(secret)).realm.clients[0].secret).toBe(value));

  test.each(['${env.B}', '$(app.name)'])('%s stays as text, with a note', (displayName) => {
    const { notes } = read({ 'r.json': { realm: 'r', displayName } });
    expect(notes).toEqual([expect.stringMatching(/r\.json:1: displayName keeps its placeholder/)]);
  });

  test("in people's passwords are needed only when people are created", () => {
    const files = { 'r.json': { realm: 'r', users: [{ username: 'u', credentials: [{ value: '$(env:B)' }] }] } };
    expect(read(files).people).toHaveLength(1);
    expect(() => read(files, { withUsers: true })).toThrow(/credentials\[0\]\.value needs the variable B/);
  });

  test('in exported text are escaped, so that it reads back as it was', () => {
    const parts = fc.constantFrom('$', '$(', '${', '(', ')', '}', 'env:', 'env.', 'AB', ':-', 'x');
    const property = fc.property(fc.array(parts, { maxLength: 12 }), (chosen) => {
      const source = chosen.join('');
      expect(substitute(escapeVariables(source, 'name'), 'name', { AB: '1' })).toMatchObject({
        value: source,
        problems: [],
      });
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
  });
});

test.each([
  ['a name that equals a secret', 'client portal', 'client portal'],
  ['a word that equals a short secret', 'client-secret', 'client-secret'],
  ['a long secret', 'was test-long-secret', 'was **********'],
  ['a secret variable in another field', 'http://x/?k=k3y5', 'http://x/?k=**********'],
])('%s: "%s" is shown as "%s"', (_, text, shown) => {
  const clients = [
    { clientId: 'portal', secret: '${PORTAL_SECRET}', baseUrl: 'http://x/?k=${API_KEY}' },
    { clientId: 'b', secret: 'secret' },
    { clientId: 'c', secret: 'test-long-secret' },
  ];
  const { redactor } = read(
    { 'r.json': { realm: 'r', clients } },
    { env: { PORTAL_SECRET: 'portal', API_KEY: 'k3y5' } },
  );
  expect(redactor.text(text)).toBe(shown);
});
