import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { overlayVariables } from '#files';
import { loadSettingGroup } from './platform/settings/read-settings.js';
import { settingGroups, loadSettings } from './settings.js';

const folder = mkdtempSync(join(tmpdir(), 'chartgate-secrets-'));
afterAll(() => rmSync(folder, { recursive: true }));

let files = 0;
function fileOf(content) {
  const path = join(folder, String(files++));
  writeFileSync(path, content);
  return path;
}

const SECRET = 'hunter2-'.repeat(4);
const base = {
  CHARTGATE_DATABASE_URL: 'postgres://db/gateway',
  CHARTGATE_KEYCLOAK_URL: 'http://keycloak:8080/',
  CHARTGATE_KEYCLOAK_CLIENT_SECRET: 'secret',
  CHARTGATE_FHIR_URL: 'http://hapi:8080/fhir/',
};
const load = (path, more = {}) => loadSettings({ ...base, CHARTGATE_SECRET_FILE: path, ...more });

test.each([
  ['as it is', SECRET],
  ['with a newline', `${SECRET}\n`],
  ['with a byte-order mark and CRLF', `\uFEFF${SECRET}\r\n`],
  ['in UTF-16', Buffer.from(`\uFEFF${SECRET}\r\n`, 'utf16le')],
])('a secret in a file %s is the same secret', (_, content) => {
  expect(load(fileOf(content)).general.secret).toBe(SECRET);
});

const secrets = Object.values(settingGroups)
  .flatMap((group) => Object.values(group))
  .filter(({ secret }) => secret);

test.each(secrets)('$name can come from a file', (setting) => {
  const value = [SECRET, 'postgres://db/x', 'redis://cache', 'https://hook.example/x', 'X-Key: k'].find(
    (candidate) => setting.schema.safeParse(candidate).success,
  );
  expect(loadSettingGroup({ setting }, { [`${setting.name}_FILE`]: fileOf(`${value}\n`) })).toEqual({
    setting: setting.schema.parse(value),
  });
});

test.each([
  ['both forms', () => load(fileOf(SECRET), { CHARTGATE_SECRET: SECRET }), 'and CHARTGATE_SECRET_FILE are both set'],
  ['the secret in place of a path', () => load(SECRET), 'CHARTGATE_SECRET_FILE: there is no such file'],
  ['a path that is too long', () => load(SECRET.repeat(20)), 'cannot be read (ENAMETOOLONG)'],
  ['a folder', () => load(folder), 'it is a folder'],
  ['an empty file', () => load(fileOf('\n')), 'CHARTGATE_SECRET_FILE names an empty file'],
  ['a large file', () => load(fileOf(SECRET.repeat(3000))), 'limit of 65536 bytes'],
  ['bytes that are not text', () => load(fileOf(Buffer.from(`${SECRET}\xff`, 'latin1'))), 'not valid UTF-8'],
  ['a short secret', () => load(fileOf('hunter2')), '(in the file of CHARTGATE_SECRET_FILE) must have at least 32'],
  ['a demo secret', () => load(fileOf(`chartgate-demo-${SECRET}`)), 'CHARTGATE_SECRET is a demo secret'],
])('%s: refused, and not echoed', (_, attempt, cause) => {
  expect(attempt).toThrow(cause);
  expect(attempt).not.toThrow('hunter2');
});

test('either form in the upper layer hides the other form in the lower', () => {
  expect(overlayVariables({ A: 'a', B_FILE: 'b', C: 'c' }, { A_FILE: 'x', B: 'y', C_FILE: '' })).toEqual({
    A_FILE: 'x',
    B: 'y',
    C: 'c',
    C_FILE: '',
  });
});
