import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '#local-stack';
import { shippedOverlay, shippedRealmFile } from '#realm';
import { keycloakAdmin, runCli, stack, tempFolder } from '../support/index.js';
import { fixture, realmFile, scratchRealm } from './scratch-realm.js';

const { url, adminUser, adminPassword } = stack.keycloak;
const realmCli = (...args) => runCli(['realm', ...args]);
const shipped = () => JSON.parse(readFileSync(shippedRealmFile, 'utf8'));

test.each([[[]], [['--file', shippedRealmFile]], [['--file', shippedRealmFile, '--prune']]])(
  'the local stack plans clean with %j',
  async (flags) => {
    expect(await realmCli('plan', ...flags)).toMatchObject({ code: 0, stdout: expect.stringContaining('no changes') });
  },
);

test('an edited copy of the shipped file plans and applies the edit alone, and leaves what the overlays set', async () => {
  const realm = scratchRealm();
  expect(await realmCli('apply', '--realm', realm)).toMatchObject({ code: 0 });
  const copy = { ...shipped(), realm, accessTokenLifespan: 200 };
  copy.clients[1].description = 'Edited';
  const file = realmFile(copy);

  const planned = await realmCli('plan', '--file', file, '--prune');
  expect(planned.code).toBe(2);
  expect(planned.stdout.split('\n')).toEqual([
    `~ realm ${realm}`,
    '    accessTokenLifespan: 300 -> 200',
    '~ client fhirhub-backend',
    `    description: "The gateway's service account." -> "Edited"`,
    `Realm ${realm}: 2 changes to make.`,
    '',
  ]);
  expect(await realmCli('apply', '--file', file, '--prune')).toMatchObject({ code: 0 });
  const overlays = (['deployment', 'extension', 'demo'] as const).flatMap((name) => ['--file', shippedOverlay(name)]);
  const after = await realmCli('plan', '--file', file, ...overlays, '--json');
  expect([after.code, JSON.parse(after.stdout)]).toEqual([0, { realm, changes: [], notes: [] }]);
});

test("an export from Keycloak's console, saved as UTF-16, applies as it is and plans clean", async () => {
  const realm = scratchRealm();
  const admin = keycloakAdmin();
  await admin.realms.create({
    realm,
    enabled: true,
    smtpServer: { host: 'localhost', from: 'a@example.org', auth: 'true', user: 'u', password: 'p' },
  });
  const owner = keycloakAdmin();
  owner.setConfig({ realmName: realm });
  await owner.clients.create({
    clientId: 'api',
    secret: 'first-secret',
    serviceAccountsEnabled: true,
    authorizationServicesEnabled: true,
  });
  await owner.clients.create({ clientId: 'https://localhost/saml', protocol: 'saml' });
  await owner.identityProviders.create({
    alias: 'github',
    providerId: 'github',
    config: { clientId: 'a', clientSecret: 'b' },
  });
  const exported = await owner.realms.export({ realm, exportClients: true, exportGroupsAndRoles: true });
  const file = realmFile(Buffer.from(`\uFEFF${JSON.stringify(exported, null, 2)}`, 'utf16le'));
  const secret = async () => (await owner.clients.find({ clientId: 'api' }))[0].secret;
  const run = (command) =>
    runCli(['realm', command, '--url', url, '--user', adminUser, '--file', file], {
      env: { CHARTGATE_KEYCLOAK_ADMIN_PASSWORD: adminPassword },
    });

  expect(await run('apply')).toEqual({ code: 0, stdout: `Realm ${realm}: no changes.\n`, stderr: '' });
  expect(await secret()).toBe('first-secret');

  await owner.realms.del({ realm });
  expect(await run('apply')).toMatchObject({ code: 0, stderr: '' });
  expect(await run('plan')).toMatchObject({ code: 0, stdout: `Realm ${realm}: no changes.\n` });
  expect(await secret()).toMatch(/^\w{32,}$/);
});

test("a realm's own service account plans a folder as Markdown, and applies it with its people", async () => {
  const realm = scratchRealm();
  const pipeline = { clientId: 'pipeline', secret: 'test-pipeline-secret', serviceAccountsEnabled: true };
  const account = {
    username: 'service-account-pipeline',
    enabled: true,
    serviceAccountClientId: 'pipeline',
    clientRoles: { 'realm-management': ['realm-admin'] },
  };
  await keycloakAdmin().realms.create({ realm, enabled: true, clients: [pipeline], users: [account] });
  const env = { CHARTGATE_KEYCLOAK_ADMIN_CLIENT_SECRET: pipeline.secret, BILLING_SECRET: 'test-billing-secret' };
  const connection = ['--url', url, '--auth-realm', realm, '--client-id', 'pipeline', '--realm', realm];
  const cases = ['export-dir', 'env-substitution.json', 'later-sections.json', 'authz-negative-group-policy.json'];
  const files = cases.flatMap((name) => ['--file', fixture('cases', name)]);
  const run = (...args) => runCli(['realm', ...args, ...connection, ...files, '--with-users'], { env });

  const rotation = realmFile({ clients: [{ clientId: 'pipeline', secret: 'test-next-secret' }] });
  const planned = await run('plan', '--format', 'markdown', '--file', rotation);
  expect(planned).toMatchObject({ code: 2, stderr: '' });
  expect(planned.stdout).toMatch(/#### May lock administrators out\n\n- client `pipeline`[^]*```diff[^]*\+ user ada/);
  expect(planned.stdout).not.toMatch(/test-\w+-secret/);

  expect(await run('apply')).toMatchObject({ code: 0, stderr: '' });
  expect(await run('plan')).toMatchObject({ code: 0 });
  const [billing] = await keycloakAdmin().clients.find({ realm, clientId: 'billing' });
  expect(billing).toMatchObject({ secret: env.BILLING_SECRET, description: 'Clinic' });
});

test('export writes the file that it is given', async () => {
  const file = join(tempFolder(), 'out.json');
  expect(await realmCli('export', '--file', file)).toMatchObject({ code: 0, stdout: '' });
  const text = readFileSync(file, 'utf8');
  expect(JSON.parse(text).realm).toBe('fhirhub');
  expect(text).not.toContain(stack.env.CHARTGATE_KEYCLOAK_CLIENT_SECRET);
});

const remote = ['--url', url, '--user', adminUser];
const signedIn = [...remote, '--password', adminPassword];

test.each([
  ['no password', remote, /give CHARTGATE_KEYCLOAK_ADMIN_PASSWORD/],
  [
    'a wrong password',
    ['--url', url, '--user', 'nobody', '--password', 'x', '--file', shippedRealmFile],
    /Cannot sign in to realm master as nobody/,
  ],
  [
    'a Keycloak that is down',
    [...signedIn, '--url', `http://127.0.0.1:${await freePort()}`, '--file', shippedRealmFile],
    /cannot be reached at .*ECONNREFUSED/,
  ],
  [
    'files that name two realms',
    [...signedIn, ...['a', 'b'].flatMap((it) => ['--file', fixture('cases', `two-realms-${it}.json`)])],
    /clinic \(.*two-realms-a\.json:2\) and lab \(.*two-realms-b\.json:2\)/,
  ],
  ['a list of two realms', [...signedIn, '--file', fixture('cases', 'two-realms-array.json')], /Give --realm/],
  ['an unset variable', signedIn, /deployment\.json:\d+: smtpServer\.host needs the variable CHARTGATE_SMTP_HOST/],
  [
    'the demo overlay outside demo mode',
    [...signedIn, '--file', shippedRealmFile, '--file', shippedOverlay('demo')],
    /only demo mode/,
  ],
])('%s is a failure that names its cause', async (_, flags, message) => {
  const { code, stderr } = await realmCli('plan', ...flags);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(code).toBe(1);
});
