import { applyRealm, exportRealm, planRealm, readDefinition } from '#realm';
import { keycloakAdmin, stack, startFaultProxy } from '../support/index.js';
import { everyKind, profile, secrets } from './every-kind.js';
import { define, isWrite, realmFile, scratchRealm, summary } from './scratch-realm.js';

// The tests follow one realm through its life, in order: making a realm is the slow part.
const realm = scratchRealm();
const proxy = await startFaultProxy(stack.keycloak.url);
const keycloak = { ...stack.keycloak, url: proxy.url };
const file = everyKind(realm);
const plan = (content = file, options = {}, env = secrets) => planRealm(keycloak, define(content, env), options);
const apply = (content = file, options = {}, env = secrets) => applyRealm(keycloak, define(content, env), options);
const admin = keycloakAdmin();
admin.setConfig({ realmName: realm });
const app = async () => (await admin.clients.find({ clientId: 'app' }))[0];

beforeEach(() => {
  proxy.intercept();
  proxy.calls.length = 0;
});

test('a plan for an absent realm lists all of it, shows no secret and writes nothing', async () => {
  const report = await plan();
  expect(summary(report)).toEqual(
    expect.arrayContaining([`create realm ${realm}`, 'create client app', 'create group /staff/new starters']),
  );
  for (const secret of Object.values(secrets)) expect(JSON.stringify(report)).not.toContain(secret);
  expect(await keycloakAdmin().realms.findOne({ realm })).toBeNull();
});

test('runs that are cut off, before or after a write lands, add up to the whole realm', async () => {
  let interruptions = 0;
  for (let done = false; !done && interruptions < 30;) {
    let writes = 0;
    proxy.intercept(async (call, forward) => {
      if (!isWrite(call) || ++writes < 7 + (interruptions % 3)) return forward();
      if (interruptions % 2) await forward();
      throw new Error('cut off');
    });
    done = await apply().then(
      () => true,
      (error) => {
        expect(error.message).toMatch(/cannot be reached/);
        interruptions++;
        return false;
      },
    );
  }
  expect(interruptions).toBeGreaterThan(4);
  expect((await plan()).changes).toEqual([]);

  const client = await app();
  const flow = (await admin.authenticationManagement.getFlows()).find(({ alias }) => alias === 'staff login');
  expect(client).toMatchObject({
    secret: secrets.APP_SECRET,
    rootUrl: '${authBaseUrl}',
    authenticationFlowBindingOverrides: { browser: flow.id },
  });
  const steps = await admin.authenticationManagement.getExecutions({ flow: 'staff login' });
  expect(steps.map((step) => [step.level, step.providerId ?? step.displayName, step.alias])).toEqual([
    [0, 'auth-cookie', undefined],
    [0, 'identity-provider-redirector', 'to partner'],
    [0, 'staff forms', undefined],
    [1, 'auth-username-password-form', undefined],
  ]);
  expect((await admin.clientScopes.find()).map(({ name }) => name)).toEqual(
    expect.arrayContaining(['ward', 'profile']),
  );
});

test('a second run writes nothing', async () => {
  expect((await apply()).changes).toEqual([]);
  expect(proxy.calls.filter(isWrite)).toEqual([]);
});

test('an export is sorted, has no id or secret, plans clean, and makes an equal realm', async () => {
  const exported = await exportRealm(keycloak, realm);
  const text = JSON.stringify(exported);
  expect(text).not.toMatch(/[\da-f]{8}-[\da-f]{4}-[\da-f]{4}|\*{10}|chartgate\.ledger/);
  expect(Object.keys(exported)).toEqual(Object.keys(exported).toSorted());
  expect(exported.groups[0].attributes).toEqual({ id: ['7'] });
  expect(await plan(exported)).toEqual({ realm, changes: [], notes: [] });

  const copy = scratchRealm();
  await applyRealm(keycloak, readDefinition([realmFile(exported)], { env: {}, realm: copy }));
  // The copy lacks only the secrets.
  const { changes } = await plan(everyKind(copy));
  expect(changes.flatMap(({ fields }) => fields.map(({ field }) => field))).toEqual([
    'smtpServer.password',
    'secret',
    'config.clientSecret',
  ]);
});

test('changes made by hand show field by field, and apply undoes only those', async () => {
  const { id } = await app();
  await admin.clients.update({ id }, { ...(await app()), redirectUris: ['/a'], description: 'by hand' });
  const [junior, senior] = await Promise.all(['junior', 'senior'].map((name) => admin.roles.findOneByName({ name })));
  await admin.roles.delCompositeRoles({ id: senior.id }, [junior]);
  await admin.roles.createComposite({ roleId: junior.id }, [senior]);

  expect((await plan()).changes).toEqual([
    {
      action: 'update',
      kind: 'client',
      name: 'app',
      fields: [{ field: 'redirectUris', from: ['/a'], to: ['/b', '/a'] }],
    },
    { action: 'update', kind: 'role', name: 'senior', fields: [{ field: 'realmRoles', from: [], to: ['junior'] }] },
    { action: 'update', kind: 'role', name: 'junior', fields: [{ field: 'realmRoles', from: ['senior'], to: [] }] },
  ]);
  await apply();
  expect(proxy.calls.filter(isWrite)).toHaveLength(3);
  expect(await app()).toMatchObject({ description: 'by hand', secret: secrets.APP_SECRET });
});

test('an edit to each kind is planned and applied', async () => {
  file.accessTokenLifespan = 90;
  file.defaultGroups = ['/staff'];
  file.requiredActions[0].enabled = false;
  file.authenticationFlows[0].authenticationExecutions[2].requirement = 'DISABLED';
  file.authenticationFlows.push({
    alias: 'browser',
    authenticationExecutions: [{ authenticator: 'auth-cookie', requirement: 'DISABLED' }],
  });
  file.authenticatorConfig[0].config.defaultProvider = 'other';
  file.roles.client.app[0].description = 'Reads';
  file.clientScopes[0].protocolMappers[0].config['claim.value'] = 'y';
  Object.assign(file.clients[0], { defaultClientScopes: ['ward', 'email'], optionalClientScopes: ['basic'] });
  file.scopeMappings[0].roles = [];
  file.groups[0].attributes.id = ['8'];
  file.users[0].clientRoles = { app: ['reader'] };
  file.identityProviders[0].displayName = 'Partner';
  file.identityProviderMappers[0].config.template = '${UUID}';
  file.components = profile({ name: 'badge', validations: { length: { max: 9 } }, permissions: { edit: ['admin'] } });

  const { changes } = await apply();
  expect(changes.flatMap(({ kind, fields }) => fields.map(({ field }) => `${kind}: ${field}`)).sort()).toEqual([
    'client role: description',
    'client scope mapper: config.claim.value',
    'client: defaultClientScopes',
    'client: optionalClientScopes',
    'flow step: authenticatorConfig.config.defaultProvider',
    'flow step: requirement',
    'flow step: requirement',
    'group: attributes.id',
    'identity provider mapper: config.template',
    'identity provider: displayName',
    'realm: accessTokenLifespan',
    'realm: defaultGroups',
    'required action: enabled',
    'scope mappings of client: realmRoles',
    'service account: clientRoles',
    'user profile attribute: validations.integer',
  ]);
  expect((await plan()).changes).toEqual([]);
});

test('a changed secret is noticed even where Keycloak masks it, and is never shown', async () => {
  for (const name of Object.keys(secrets)) secrets[name] += '-new';
  const masked = { from: '**********', to: '**********' };
  expect((await apply()).changes.flatMap(({ fields }) => fields)).toEqual(
    ['smtpServer.password', 'secret', 'config.clientSecret'].map((field) => ({ field, ...masked })),
  );
  expect((await plan()).changes).toEqual([]);
});

test.each([
  [
    'an unknown field',
    (it) => (it.clients[0].redirectUrls = []),
    /json:\d+: clients\[0\]\.redirectUrls is not a field/,
  ],
  [
    'an absent role',
    (it) => (it.groups[0].realmRoles = ['juniour']),
    /json:\d+: groups\[0\]\.realmRoles\[0\] names the role "juniour"/,
  ],
  [
    'a mistyped client scope',
    (it) => it.clients[0].defaultClientScopes.push('proflie'),
    /names the client scope "proflie".*"profile" is/,
  ],
  [
    'a policy that names an absent group',
    (it) =>
      Object.assign(it.clients[0], {
        authorizationServicesEnabled: true,
        authorizationSettings: { policies: [{ name: 'p', type: 'group', config: { groups: '[{"path":"/x"}]' } }] },
      }),
    /json:\d+: .*config\.groups names the group "\/x"/,
  ],
  [
    "a policy that names a client's role without the client",
    (it) =>
      Object.assign(it.clients[0], {
        authorizationServicesEnabled: true,
        authorizationSettings: { policies: [{ name: 'p', type: 'role', config: { roles: '[{"id":"reader"}]' } }] },
      }),
    /config\.roles names the role "reader"/,
  ],
  [
    'an address with a fragment',
    (it) => it.clients[0].redirectUris.push('https://localhost/#a'),
    /json:\d+: clients\[0\]\.redirectUris\[2\] must not have a fragment/,
  ],
  [
    'a description that is too long',
    (it) => (it.roles.realm[0].description = 'x'.repeat(256)),
    /json:\d+: roles\.realm\[0\]\.description is over 255 characters/,
  ],
  [
    'a directory with no edit mode',
    (it) => (it.components['org.keycloak.storage.UserStorageProvider'] = [{ name: 'd', providerId: 'ldap' }]),
    /json:\d+: .* needs config\.editMode/,
  ],
  [
    'an absent key provider',
    (it) => (it.components['org.keycloak.keys.KeyProvider'] = [{ name: 'k', providerId: 'rsa-generate' }]),
    /json:\d+: .*providerId names "rsa-generate"/,
  ],
  [
    'an absent mapper type',
    (it) => (it.clients[0].protocolMappers[0].protocolMapper = 'nope'),
    /protocolMapper names "nope"/,
  ],
  ['an absent password rule', (it) => (it.passwordPolicy = 'lenght(9)'), /passwordPolicy names "lenght"/],
  ['a value of the wrong type', (it) => (it.clients[0].description = { a: 1 }), /json.*description/],
  [
    'roles for an absent service account',
    (it) => it.users.push({ serviceAccountClientId: 'broker', realmRoles: ['junior'] }),
    /broker.*serviceAccountsEnabled/,
  ],
])('%s stops the run before anything is written', async (_, spoil, message) => {
  const spoilt = { ...structuredClone(file), displayName: 'Changed' };
  spoil(spoilt);
  await expect(apply(spoilt)).rejects.toThrow(message);
  expect(proxy.calls.filter(isWrite)).toEqual([]);
});

test('a value that Keycloak does not keep is reported, not passed off as applied', async () => {
  proxy.intercept((call, forward) =>
    call.method === 'PUT' && call.url.includes('/clients/') ? { status: 204 } : forward(),
  );
  await expect(apply({ realm, clients: [{ clientId: 'app', name: 'Lost' }] })).rejects.toThrow(/did not keep[^]*Lost/);
});

test("a value that Keycloak's own import does not keep either is a note from then on", async () => {
  const empty = { realm, webAuthnPolicySignatureAlgorithms: [] };
  const note = expect.stringMatching(/import does not keep.*webAuthnPolicySignatureAlgorithms of realm/);
  expect((await apply(empty)).notes).toContainEqual(note);
  expect(await plan(empty)).toMatchObject({ changes: [], notes: expect.arrayContaining([note]) });
  expect(summary(await plan({ realm, webAuthnPolicySignatureAlgorithms: ['ES384'] }))).toEqual([
    `update realm ${realm}`,
  ]);

  const [{ url }] = proxy.calls.filter((call) => call.method === 'DELETE');
  expect(url).toMatch(/chartgate-trial-/);
  expect(await keycloakAdmin().realms.findOne({ realm: url.split('/').at(-1) })).toBeNull();
});

test('a difference that cannot be written is drift, and the rest is applied', async () => {
  const content = {
    realm,
    clients: [{ clientId: 'realm-management', description: 'Other' }],
    authenticationFlows: [{ alias: 'browser', authenticationExecutions: [{ authenticator: 'auth-otp-form' }] }],
  };
  await expect(apply(content)).rejects.toThrow(/rest is applied[^]*nobody change its management client/);
  const report = await plan(content);
  expect(summary(report)).toEqual(['update client realm-management']);
  expect(report.notes).toContainEqual(expect.stringMatching(/^client realm-management differs, and cannot be written/));
  const flows = await admin.authenticationManagement.getFlows();
  expect(flows.find(({ alias }) => alias === 'browser').builtIn).toBe(true);
});

test('only --prune removes, and only what apply created', async () => {
  await admin.roles.create({ name: 'by hand' });
  await admin.roles.delByName({ name: 'junior' });
  await admin.roles.create({ name: 'junior' });
  const [staff] = await admin.groups.find({ search: 'staff' });
  await admin.groups.createChildGroup({ id: staff.id }, { name: 'nights' });
  const user = await admin.users.create({ username: 'someone' });
  await admin.identityProviders.update(
    { alias: 'partner' },
    { ...(await admin.identityProviders.findOne({ alias: 'partner' })), postBrokerLoginFlowAlias: '' },
  );
  const bare = { realm, browserFlow: 'browser', defaultOptionalClientScopes: [], users: [{ username: 'another' }] };

  const kept = await apply(bare);
  expect(summary(kept)).toEqual([`update realm ${realm}`]);
  expect(kept.notes).toContain('client app is no longer in the files. --prune removes it.');

  const pruned = await apply(bare, { prune: true });
  expect(summary(pruned).sort()).toEqual([
    'delete client app',
    'delete client scope ward',
    'delete flow staff login',
    'delete flow step browser/auth-otp-form',
    'delete identity provider partner',
    'delete role a/b c?#%',
    'delete role senior',
    'delete user profile attribute badge',
  ]);
  expect(pruned.notes).toContain(
    'group /staff is left as it is: it holds group /staff/nights, which is not to be pruned.',
  );
  const left = await exportRealm(keycloak, realm);
  expect(left.roles.realm.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['by hand', 'junior', 'offline_access']),
  );
  expect(left.groups[1]).toMatchObject({ name: 'tenants', subGroups: [{ name: 'east' }] });
  expect((await admin.users.find()).map(({ id }) => id)).toEqual([user.id]);
});
