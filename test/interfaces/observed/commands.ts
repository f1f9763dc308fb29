import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DEMO_PASSWORD, freePort } from '#local-stack';
import { realmFile, scratchRealm } from '../../realm/scratch-realm.js';
import { keycloakAdmin, keyOf, plant, tempFolder, unique } from '../../support/index.js';
import { literal, shapeOf, shapeOfAnswer } from '../shape.js';

function jsonFile(name: string, content: object) {
  const file = join(tempFolder(), name);
  writeFileSync(file, JSON.stringify(content));
  return file;
}

export async function runPolicyTest({ run }) {
  await run('an unknown flag', ['policy', 'test', 'cases.json', '--unknown']);
  const request = 'GET /fhir/Condition?patient=ann';
  const allowed = { roles: ['practitioner'], request, expect: 'allow' };
  const denied = { roles: ['front_desk'], request, expect: 'allow', rule: 'CanReadConditions', reason: 'any' };
  const file = (...cases) => jsonFile('cases.json', { version: 1, cases });
  await run('policy test, all as expected', ['policy', 'test', file(allowed), '--json']);
  await run('policy test, one differs', ['policy', 'test', file(denied), '--json']);
}

export async function runRealm({ run }) {
  const realm = scratchRealm();
  const first = realmFile({ realm, displayName: 'First', roles: { realm: [{ name: 'dropped' }] } });
  // A field's `from` and `to` have whatever type the field has, so only the plan below records them.
  const withoutFields = (report) => shapeOfAnswer({ ...report, changes: [{ ...report.changes[0], fields: [] }] });
  await run('realm apply', ['realm', 'apply', '--file', first, '--json'], {}, withoutFields);
  await run('realm plan, no changes', ['realm', 'plan', '--file', first, '--json']);
  // The role that is no longer declared gets a note.
  await run('realm plan, changes', ['realm', 'plan', '--file', realmFile({ realm, displayName: 'Second' }), '--json']);
  await run('realm plan, no such file', ['realm', 'plan', '--file', 'absent.json']);
  // The rest of an export is Keycloak's own format.
  const describe = ({ realm, displayName }) => shapeOf({ realm, displayName });
  await run('realm export', ['realm', 'export', '--realm', realm, '--json'], {}, describe);
}

export async function runSetUp({ run }, { gateway: { env }, tenant, user }) {
  await run('doctor', ['doctor'], env);
  const down = { ...env, CHARTGATE_FHIR_URL: `http://127.0.0.1:${await freePort()}/fhir` };
  await run('doctor, a fault', ['doctor', '--json'], down);
  await run('serve, a setting that is not valid', ['serve'], { ...env, CHARTGATE_PORT: 'none' });

  const names = ['--first-name', 'Ida', '--last-name', 'Invited'];
  await run('invite-admin', ['invite-admin', `${unique('invited')}@example.org`, ...names, '--tenant', tenant], env);
  const { id, username } = await user(['nurse']);
  await keycloakAdmin().users.resetPassword({ id, credential: { type: 'password', value: DEMO_PASSWORD } });
  await run('token', ['token', username, '--json']);
}

export async function runThroughGateway({ run }, { url, api, asAnn }) {
  const env = { CHARTGATE_PUBLIC_URL: url, CHARTGATE_TOKEN: api.token };
  const explain = (path) => ['explain', 'GET', path, '--user', asAnn.username, '--json'];
  await run('explain, allowed', explain('/fhir/Condition'), env);
  await run('explain, denied', explain('/api/users'), env);
  await run('export', ['export', '--type', 'Encounter', '--json'], env);

  const importing = (resource) => ['import', jsonFile('one.json', resource), '--source', unique('old'), '--json'];
  const { id } = await run('import', importing({ resourceType: 'Organization', id: '1', name: 'Test lab' }), env);
  await run('import, a reject', importing({ resourceType: 'Organization', id: '1', colour: 'red' }), env);
  await run('import status', ['import', 'status', id], env);
  await run('import rollback', ['import', 'rollback', id, '--json'], env);
}

export async function runAudit({ run }, { gateway: { env }, tenant, api, fhir }) {
  await run('audit verify, intact', ['audit', 'verify', '--json'], env);
  const chains = [{ id: randomUUID(), seq: 1, hash: '0'.repeat(64) }];
  const checkpoint = jsonFile('checkpoint.json', { format: 1, savedAt: new Date().toISOString(), chains });
  await run('audit verify, not intact', ['audit', 'verify', '--json', '--checkpoint', checkpoint], env);

  // This patient's trail has one record, so the export is one line of JSON.
  const patient = { resourceType: 'Patient', id: unique('patient') };
  await plant(tenant, [patient]);
  await fhir({ access_token: api.token }).get(keyOf(patient));
  await run('audit export', ['audit', 'export', '--patient', patient.id, '--json'], env);
}

/** Comes last: it ends every app's tokens, stops the gateway, and gives up its secret. */
export async function runKeys({ run, shapes }, { gateway }) {
  const { env } = gateway;
  await run('keys status, settled', ['keys', 'status', '--json'], env);
  await run('keys reseal', ['keys', 'reseal', '--json'], env);
  await run('keys rotate-signing-key', ['keys', 'rotate-signing-key', '--json'], env);
  await run('keys revoke-tokens', ['keys', 'revoke-tokens', '--yes', '--json'], env);

  await gateway.stop();
  shapes['serve, at SIGTERM'] = { exit: literal(await gateway.exitCode) };

  const without = { ...env, CHARTGATE_SECRET: 'another-secret-than-the-one-that-the-gateway-had' };
  const { secrets } = await run('keys status, a secret is missing', ['keys', 'status', '--json'], without);
  const { id } = secrets.find(({ role }) => role === 'missing');
  await run('keys forget', ['keys', 'forget', id, '--yes', '--json'], without);
}
