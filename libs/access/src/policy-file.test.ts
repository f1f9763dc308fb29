import { readFileSync } from 'node:fs';
import { parsePolicy } from './policy-file.js';
import { Rights } from './rights.js';

const shipped = readFileSync('policy.yaml', 'utf8');
const lineOf = (text, part) => text.slice(0, text.indexOf(part)).split('\n').length;

test.each([
  ['user/Flag.crus', 'user/Flag.sr', 'not a SMART scope'],
  ['user/Flag.crus', 'patient/Flag.rs', 'must begin with user/'],
  ['user/Flag.crus', 'user/Subscription.c', 'never served'],
  ['roles: [api_client]', 'roles: [api-client]', '"api-client" is not one of the roles'],
  ['CanDeleteExports:', 'CanDeleteExport:', 'Unrecognized key'],
  ['class: admin', 'klass: admin', 'Unrecognized key'],
  ['except: [AuditEvent]', 'except: [Audit]', 'not an R4 resource type'],
  ['version: 1', 'version: 2', 'must be 1'],
  ['  Delete:', '  WriteDirectory: # again', 'unique'],
])('%s changed to %s is refused with its line', (from, to, cause) => {
  const text = shipped.replace(from, to);
  expect(() => parsePolicy(text, 'own.yaml')).toThrow(new RegExp(`own.yaml:${lineOf(text, to)}: .*${cause}`));
});

test('an empty file, or one that lacks a policy, is refused', () => {
  expect(() => parsePolicy('', 'own.yaml')).toThrow('own.yaml:1: the file');
  expect(() => parsePolicy(shipped.replace(/ {2}CanManageUsers:\n.*\n/, ''), 'own.yaml')).toThrow(
    'policies.CanManageUsers: is missing',
  );
});

test("a deployer's change takes effect", () => {
  const nurse = { id: 'n', username: 'n', clientId: 'c', roles: ['nurse'], tenants: [], patientIds: [] };
  const may = (text) => Rights.of(parsePolicy(text, 'own.yaml'), nurse).decideType('c', 'Patient').allowed;
  const changed = shipped.replace('CanWritePatients:\n    roles: [', '$&nurse, ').replaceAll('\n', '\r\n');
  expect([may(shipped), may(changed)]).toEqual([false, true]);
});

test('searchAcrossPatients opens the types that it lists, to the holders of its rule', () => {
  const rule = '  Triage:\n    roles: [front_desk]\n    searchAcrossPatients: [Condition]\n';
  const policy = parsePolicy(shipped + rule, 'own.yaml');
  const opens = (role, type) =>
    Rights.of(policy, { id: 'u', roles: [role], tenants: [], patientIds: [] }).searchesAcrossPatients(type);
  expect([opens('front_desk', 'Condition'), opens('front_desk', 'Goal'), opens('patient', 'Condition')]).toEqual([
    true,
    false,
    false,
  ]);
});
