import { execFileSync } from 'node:child_process';
import { createHmac, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { DEMO_CLIENT, freePort, grantRealmRoles, passwordGrant } from '#local-stack';
import { provisionRealm } from '#realm';
import { scratchRealm } from '../realm/scratch-realm.js';
import { userAgent } from '../smart/user-agent.js';
import {
  afterSuite,
  createDatabase,
  eventually,
  httpClient,
  keycloakAdmin,
  needOpenssl,
  runCli,
  sql,
  stack,
  startFaultProxy,
  startGateway,
  tempFolder,
  unique,
} from '../support/index.js';

// The secrets that the gateway shares with other servers, each rotated as docs/operations/keys.md has it, and each from
// a file. Keycloak's signing keys are rotated in test/access/tokens.test.ts, and apps' secrets in
// test/smart/apps.test.ts.
const NAMES = [
  'KEYCLOAK_CLIENT_SECRET',
  'SMART_CLIENT_SECRET',
  'FHIR_CLIENT_SECRET',
  'LISTENER_SECRET',
  'METRICS_TOKEN',
];
const [OLD, NEW] = ['o'.repeat(32), 'n'.repeat(32)];
const [folder, realm, port] = [tempFolder(), scratchRealm(), String(await freePort())];
const url = `http://localhost:${port}`;

function fromFiles(values: Record<string, string>) {
  return Object.fromEntries(
    Object.entries(values).flatMap(([name, value]) => {
      const file = join(folder, unique(name));
      writeFileSync(file, `${value}\n`);
      return [
        [`CHARTGATE_${name}`, undefined],
        [`CHARTGATE_${name}_FILE`, file],
      ];
    }),
  );
}
const all = (value: string, suffix = '') => fromFiles(Object.fromEntries(NAMES.map((name) => [name + suffix, value])));

// Two logins take turns, and both act as the role that owns the tables.
const owner = unique('owner').replace('-', '_');
const roles = [`${owner}_a`, `${owner}_b`, owner];
afterSuite(() => sql(stack.postgresUrl, `drop role if exists ${roles.join()}`));
const database = await createDatabase();
await sql(
  stack.postgresUrl,
  `create role ${owner}; alter database ${new URL(database).pathname.slice(1)} owner to ${owner}`,
);
async function login(role: string, password: string) {
  await sql(
    stack.postgresUrl,
    `create role ${role} login password '${password}' in role ${owner}; alter role ${role} set role ${owner}`,
  );
  return Object.assign(new URL(database), { username: role, password }).href;
}
const [oldLogin, newLogin] = [await login(roles[0], OLD), await login(roles[1], NEW)];

const [upstream, receiver] = [await startFaultProxy(stack.fhirUrl), await startFaultProxy(stack.fhirUrl)];
receiver.intercept(() => ({ status: 204 }));
const issuer = `${stack.keycloak.url}/realms/${realm}`;
const common = {
  CHARTGATE_PORT: port,
  CHARTGATE_PUBLIC_URL: url,
  CHARTGATE_KEYCLOAK_REALM: realm,
  CHARTGATE_ISSUER: issuer,
  CHARTGATE_TENANCY: 'on',
  CHARTGATE_FHIR_URL: upstream.url,
  CHARTGATE_FHIR_TOKEN_URL: `${issuer}/protocol/openid-connect/token`,
  CHARTGATE_FHIR_CLIENT_ID: 'fhirhub-backend',
  CHARTGATE_ALERT_DENIALS_PER_HOUR: '1',
  CHARTGATE_ALERT_WEBHOOK_URL: receiver.url,
  CHARTGATE_JOB_WORKERS: '0',
};
const settings = (secret: string, databaseUrl: string) => ({
  ...common,
  ...all(secret),
  ...fromFiles({ ALERT_WEBHOOK_SECRET: secret }),
  CHARTGATE_DATABASE_URL: databaseUrl,
});

await provisionRealm({ keycloak: stack.keycloak, env: { ...stack.env, ...common, ...all(OLD) }, demo: true });
const admin = keycloakAdmin();
admin.setConfig({ realmName: realm });
const [tenants] = await admin.groups.find({ search: 'tenants', exact: true });
const tenant = unique('t');
await admin.groups.createChildGroup({ id: tenants.id }, { name: tenant });
const user = { username: 'doctor@example.org', password: unique('Pass-Word-1') };
const { id } = await admin.users.create({
  username: user.username,
  email: user.username,
  emailVerified: true,
  enabled: true,
  firstName: 'Test',
  lastName: 'Doctor',
  groups: [`/tenants/${tenant}`],
  credentials: [{ type: 'password', value: user.password }],
});
await grantRealmRoles(admin, id, ['practitioner']);
const token = async () =>
  (await passwordGrant(stack.keycloak.url, { realm, clientId: DEMO_CLIENT, ...user })).access_token;

const statusOf = async (path: string) => (await httpClient(url, await token()).get(path)).status;
const signIn = async () => (await userAgent([url, stack.keycloak.url]).visit(`${url}/oauth/manage`)).submit(user);
const accepts = async (secret: string) => [
  (await httpClient(url, secret).get('metrics')).status,
  (await httpClient(url, secret).post('internal/keycloak-events', { realm })).status,
];

async function expectServing() {
  upstream.calls.length = 0;
  expect(await statusOf('fhir/Patient')).toBe(200);
  expect(upstream.calls.at(-1)!.headers.authorization).toMatch(/^Bearer ey/);
  expect(await signIn()).toMatchObject({ status: 200, words: expect.stringContaining(user.username) });
}

test("`realm apply` sets Keycloak's client secrets from files", async () => {
  const { url: keycloakUrl, adminUser, adminPassword } = stack.keycloak;
  const env = { ...stack.env, ...common, ...all(NEW), ...fromFiles({ KEYCLOAK_ADMIN_PASSWORD: adminPassword }) };
  const { code, stdout, stderr } = await runCli(['realm', 'apply', '--url', keycloakUrl, '--user', adminUser], { env });
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout).not.toContain(NEW);
  expect(await admin.clients.find({ clientId: 'chartgate-smart' })).toMatchObject([{ secret: NEW }]);
});

test('a gateway that has the new values as alternates goes on serving', async () => {
  const gateway = await startGateway({ ...settings(OLD, oldLogin), ...all(NEW, '_ALTERNATES') });
  await expectServing();
  expect([await accepts(OLD), await accepts(NEW)]).toEqual([
    [200, 204],
    [200, 204],
  ]);
  const explained = await runCli(['explain', 'GET', '/api/me', '--user', id, '--url', url], {
    env: fromFiles({ TOKEN: await token() }),
  });
  expect(explained.stderr).toContain('The gateway answered 403');
  await gateway.stop();
});

test('with only the new values it serves, refuses the old ones, and signs alerts with the new', async () => {
  await sql(stack.postgresUrl, `alter role ${roles[0]} nologin`);
  const gateway = await startGateway(settings(NEW, newLogin));
  await expectServing();
  expect([await accepts(OLD), await accepts(NEW)]).toEqual([
    [401, 401],
    [200, 204],
  ]);

  expect([await statusOf('api/users'), await statusOf('api/apps')]).toEqual([403, 403]);
  await eventually(() => expect(receiver.calls).not.toEqual([]), 20);
  const [{ headers, body }] = receiver.calls;
  const signature = createHmac('sha256', NEW).update(`${headers['chartgate-timestamp']}.${body}`).digest('hex');
  expect(headers['chartgate-signature']).toBe(`sha256=${signature}`);
  await gateway.stop();
});

test('the old database login and the old client secrets no longer work, and the gateway says which', async () => {
  const env = { ...stack.env, ...settings(NEW, newLogin), ...fromFiles({ DATABASE_URL: oldLogin }) };
  const { code, stderr } = await runCli(['serve'], { env });
  expect([code, stderr]).toEqual([1, expect.stringContaining('is not permitted to log in')]);

  const stale = await startGateway(settings(OLD, newLogin));
  expect((await httpClient(url, await token()).get('api/me')).text).toContain("refuses the gateway's service account");
  expect((await signIn()).words).toContain('Keycloak refuses CHARTGATE_SMART_CLIENT_ID or');
  await stale.stop();
});

needOpenssl().test('a renewed certificate is served from the next start, and not before', async () => {
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const issue = () => {
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=localhost';
    execFileSync('openssl', [...request.split(' '), '-out', cert, '-keyout', key], { stdio: 'ignore' });
    return readFileSync(cert);
  };
  async function expectServed(ca: Buffer) {
    const socket = connect({ host: '127.0.0.1', servername: 'localhost', port: Number(port), ca });
    await once(socket, 'secureConnect');
    expect(socket.getPeerCertificate().fingerprint256).toBe(new X509Certificate(ca).fingerprint256);
    socket.destroy();
  }
  const start = () =>
    startGateway({
      ...settings(NEW, newLogin),
      CHARTGATE_PUBLIC_URL: undefined,
      CHARTGATE_TLS_CERT_FILE: cert,
      CHARTGATE_TLS_KEY_FILE: key,
    });
  const old = issue();
  const gateway = await start();
  const renewed = issue();
  await expectServed(old);
  await gateway.stop();
  await start();
  await expectServed(renewed);
});
