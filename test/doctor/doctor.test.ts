import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { decodeJwt, UnsecuredJWT } from 'jose';
import { diagnose } from '#gateway/doctor/diagnose.js';
import { freePort } from '#local-stack';
import { provisionRealm } from '#realm';
import { scratchRealm } from '../realm/scratch-realm.js';
import {
  createDatabase,
  keycloakAdmin,
  needOpenssl,
  runCli,
  stack,
  startFaultProxy,
  tempFolder,
} from '../support/index.js';

const realm = scratchRealm();
const database = await createDatabase();
const healthy = {
  ...stack.env,
  CHARTGATE_DATABASE_URL: database,
  CHARTGATE_KEYCLOAK_REALM: realm,
  CHARTGATE_ISSUER: `${stack.keycloak.url}/realms/${realm}`,
};
await provisionRealm({ keycloak: stack.keycloak, env: healthy, demo: true });
const admin = keycloakAdmin();
admin.setConfig({ realmName: realm });
const [keycloakProxy, fhirProxy] = await Promise.all([stack.keycloak.url, stack.fhirUrl].map(startFaultProxy));
const closedPort = await freePort();
const closed = `http://127.0.0.1:${closedPort}`;

/** What did not pass, by check. */
async function faults(changes = {}) {
  const results = await Array.fromAsync(diagnose({ ...healthy, ...changes }));
  const found = results.filter(({ status }) => ['warn', 'fail'].includes(status));
  return Object.fromEntries(found.map(({ check, status, detail, fix }) => [check, `${status}: ${detail} ${fix}`]));
}
const only = (check: string, pattern: RegExp) => ({ [check]: expect.stringMatching(pattern) });
const clientNamed = async (clientId) => (await admin.clients.find({ clientId }))[0];

test('a sound set-up passes every check, and shows no secret', async () => {
  const { code, stdout } = await runCli(['doctor', '--json'], { env: healthy });
  const { ok, checks } = JSON.parse(stdout);
  expect(checks.filter(({ status }) => status !== 'ok')).toEqual([]);
  expect([code, ok, checks.length]).toEqual([0, true, 17]);
  expect(stdout).not.toContain(healthy.CHARTGATE_KEYCLOAK_CLIENT_SECRET);
});

test('a fault is exit 1 with its fix, and what depends on it is skipped', async () => {
  const { code, stdout } = await runCli(['doctor'], { env: { ...healthy, CHARTGATE_KEYCLOAK_URL: closed } });
  expect(stdout).toMatch(/^fail +keycloak .*ECONNREFUSED.*\n +Fix: Check CHARTGATE_KEYCLOAK_URL.*\nskip +issuer/m);
  expect(code).toBe(1);
});

test('with no settings it checks the local stack, or else names what is missing', async () => {
  expect((await runCli(['doctor'])).stdout).toMatch(/^ok +keycloak +Realm fhirhub/m);
  expect(await runCli(['doctor'], { env: { CHARTGATE_HOME: tempFolder() } })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('CHARTGATE_KEYCLOAK_URL is not set'),
  });
});

needOpenssl().test('a certificate from an unknown signer gets the fix for that', async () => {
  const cwd = tempFolder();
  const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key -out cert';
  execFileSync('openssl', request.split(' '), { cwd, stdio: 'ignore' });
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(cwd, name)));
  const server = createServer({ key, cert }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `https://127.0.0.1:${server.address().port}`;
  const found = await faults({ CHARTGATE_KEYCLOAK_URL: url, CHARTGATE_FHIR_URL: url }).finally(() => server.close());
  expect(found).toEqual({ ...only('keycloak', /NODE_EXTRA_CA_CERTS/), ...only('fhir-server', /NODE_EXTRA_CA_CERTS/) });
});

const withOption = (option) => `${database}?options=${encodeURIComponent(`-c ${option}`)}`;

test.each([
  ['settings', { CHARTGATE_POLICY_FILE: 'absent.yaml' }, /^fail: absent.yaml: there is no such file/],
  [
    'database',
    { CHARTGATE_DATABASE_URL: `postgres://u:p@127.0.0.1:${closedPort}/d` },
    /^fail: .*ECONNREFUSED.*CHARTGATE_DATABASE_URL/,
  ],
  ['database', { CHARTGATE_DATABASE_URL: withOption('default_transaction_read_only=on') }, /^fail: .*read-only/],
  ['database', { CHARTGATE_DATABASE_URL: withOption('search_path=absent') }, /^fail: .*may not create/],
  ['fhir-server', { CHARTGATE_FHIR_URL: closed }, /^fail: .*ECONNREFUSED.*CHARTGATE_FHIR_URL/],
  ['fhir-server', { CHARTGATE_FHIR_URL: `${stack.fhirUrl}/wrong` }, /^fail: .*base URL/],
  ['keycloak', { CHARTGATE_KEYCLOAK_REALM: 'absent' }, /^fail: .*404.*CHARTGATE_KEYCLOAK_REALM/],
  [
    'issuer',
    { CHARTGATE_ISSUER: `${closed}/realms/${realm}` },
    new RegExp(`^fail: .*Set CHARTGATE_ISSUER=${healthy.CHARTGATE_ISSUER}`),
  ],
  ['issuer', { CHARTGATE_ISSUER: `${stack.keycloak.url}/realms/master` }, /^fail: .*expects .*master/],
  [
    'signing-keys',
    { CHARTGATE_JWKS_URL: `${stack.keycloak.url}/realms/master/protocol/openid-connect/certs` },
    /^fail: .*none of the realm's/,
  ],
  ['signing-keys', { CHARTGATE_JWKS_URL: closed }, /^fail: .*CHARTGATE_JWKS_URL/],
  ['service-account', { CHARTGATE_KEYCLOAK_CLIENT_SECRET: 'wrong' }, /^fail: .*CHARTGATE_KEYCLOAK_CLIENT_SECRET/],
  ['audience', { CHARTGATE_AUDIENCE: 'other' }, /^fail: .*lack the audience other.*Audience mapper/],
  ['audience', { CHARTGATE_FIRST_PARTY_CLIENTS: 'absent' }, /^fail: .*no client absent/],
])('%s fails alone with %j', async (check, changes, pattern) =>
  expect(await faults(changes)).toEqual(only(check, pattern)),
);

test("the FHIR server is asked with the gateway's credentials, and must speak R4", async () => {
  const through = { CHARTGATE_FHIR_URL: fhirProxy.url };
  fhirProxy.intercept((call, forward) =>
    call.url.includes('metadata') || call.headers['x-key'] === 'open' ? forward() : { status: 401 },
  );
  expect(await faults(through)).toEqual(only('fhir-server', /^fail: .*CHARTGATE_FHIR_AUTH_HEADER/));
  expect(await faults({ ...through, CHARTGATE_FHIR_AUTH_HEADER: 'X-Key: open' })).toEqual({});
  fhirProxy.intercept(() => ({ status: 200, body: '{"resourceType":"CapabilityStatement","fhirVersion":"5.0.0"}' }));
  expect(await faults(through)).toEqual(only('fhir-server', /^fail: .*5\.0\.0.*R4/));
});

test("Keycloak's clock being off fails, and the FHIR server's warns", async () => {
  let real;
  keycloakProxy.intercept(async (call, forward) => {
    const reply = await forward({
      headers: { ...call.headers, ...(call.url.startsWith('/admin') && { authorization: `Bearer ${real}` }) },
    });
    if (!call.url.endsWith('/token')) return reply;
    real = JSON.parse(reply.body.toString()).access_token;
    return {
      ...reply,
      body: JSON.stringify({ access_token: new UnsecuredJWT({ iat: decodeJwt(real).iat + 90 }).encode() }),
    };
  });
  expect(await faults({ CHARTGATE_KEYCLOAK_URL: keycloakProxy.url })).toEqual(
    only('clock', /^fail: .*Keycloak is \d\d s ahead.*NTP/),
  );
  fhirProxy.intercept(async (_, forward) => ({
    ...(await forward()),
    headers: { date: new Date(Date.now() - 90_000).toUTCString() },
  }));
  expect(await faults({ CHARTGATE_FHIR_URL: fhirProxy.url })).toEqual(
    only('clock', /^warn: .*FHIR server is \d\d s behind/),
  );
});

test.each(['manage-users', 'view-clients', 'view-events', 'view-realm'])(
  'a service account without %s is told so',
  async (roleName) => {
    const [backend, { id: clientUniqueId }] = await Promise.all(
      ['fhirhub-backend', 'realm-management'].map(clientNamed),
    );
    const { id } = await admin.clients.getServiceAccountUser({ id: backend.id });
    const mapping = { id, clientUniqueId, roles: [await admin.clients.findRole({ id: clientUniqueId, roleName })] };
    await admin.users.delClientRoleMappings(mapping);
    const found = await faults();
    await admin.users.addClientRoleMappings(mapping);
    expect(found).toEqual(only('rights', new RegExp(`^fail: The service account lacks ${roleName}\\.`)));
  },
);

test('each fault of the realm itself is named', async () => {
  const [frontend, backend, management] = await Promise.all(
    ['fhirhub-frontend', 'fhirhub-backend', 'realm-management'].map(clientNamed),
  );
  const scope = await admin.clientScopes.findOneByName({ name: 'fhirhub-identity' });
  await admin.clients.delDefaultClientScope({ id: frontend.id, clientScopeId: scope.id });
  await admin.roles.delByName({ name: 'api_client' });
  await admin.groups.del({ id: (await admin.groups.find({ search: 'tenants' }))[0].id });
  await admin.realms.update({ realm }, { eventsEnabled: false, smtpServer: {} });
  const profile = await admin.users.getProfile();
  profile.attributes.find(({ name }) => name === 'fhir_patient_id').permissions.edit.push('user');
  await admin.users.updateProfile(profile);
  await admin.clients.update({ id: backend.id }, { ...backend, fullScopeAllowed: true });
  const roles = [await admin.clients.findRole({ id: management.id, roleName: 'manage-realm' })];
  await admin.users.addClientRoleMappings({
    id: (await admin.clients.getServiceAccountUser({ id: backend.id })).id,
    clientUniqueId: management.id,
    roles,
  });

  expect(await faults()).toEqual({
    ...only('service-account', /^warn: .*more rights.*manage-realm/),
    ...only('claims', /^fail: .*fhirhub-frontend lack the claims groups, fhirUser, fhir_patient_id/),
    ...only('roles', /^warn: .*api_client/),
    ...only('user-profile', /^fail: Users can set their own fhir_patient_id/),
    ...only('tenants', /^warn: .*CHARTGATE_TENANCY=off/),
    ...only('events', /^warn: /),
    ...only('mail', /^warn: .*invitations/),
  });
});
