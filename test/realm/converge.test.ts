// One realm that exists already, and one concern after another.
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { decodeJwt } from 'jose';
import { passwordGrant } from '#local-stack';
import { applyRealm, exportRealm, planRealm, readDefinition } from '#realm';
import { stack, startFaultProxy } from '../support/index.js';
import { keycloak } from './observe.js';
import { define, fixture, isWrite, scratchRealm, summary } from './scratch-realm.js';

const realm = scratchRealm();
const proxy = await startFaultProxy(stack.keycloak.url);
const connection = { ...stack.keycloak, url: proxy.url };
const get = (path: string) => keycloak('GET', `/${realm}/${path}`);
const caseOf = (name: string) => ({ ...JSON.parse(readFileSync(fixture('cases', name), 'utf8')), realm });
const fieldsOf = ({ changes }) => changes.flatMap(({ fields }) => fields.map(({ field }) => field));

/** Applies, and checks that the next plan is clean. Gives both reports. */
async function converge(content: object, { env = {}, prune = false, withUsers = false } = {}) {
  const definition = define({ ...content, realm }, env, withUsers);
  const applied = await applyRealm(connection, definition, { prune });
  const { changes, notes } = await planRealm(connection, definition);
  expect(changes).toEqual([]);
  return { applied, notes: notes.filter((note) => !/^[a-z ]+ \S+ is no longer in the files/.test(note)) };
}

beforeAll(() => keycloak('POST', '', { realm, enabled: true }));
beforeEach(() => void (proxy.calls.length = 0));

test('a removed client policy goes, the form follows the file, and --prune takes out removed map entries', async () => {
  await converge(caseOf('removed-entries-1.json'));
  const [ward] = await get('groups?briefRepresentation=false');
  await keycloak('PUT', `/${realm}/groups/${ward.id}`, { ...ward, attributes: { ...ward.attributes, hand: ['made'] } });

  const { notes } = await converge(caseOf('removed-entries-2.json'));
  expect((await get('client-policies/policies')).policies.map(({ name }) => name)).toEqual(['keep']);
  const form = (await get('users/profile')).attributes.map(({ name }) => name);
  expect(form).toEqual(['username', 'email', 'lastName', 'title', 'firstName']);
  expect(notes).toContain('attributes.vip of group /ward is no longer in the files. --prune removes it.');

  const pruned = await converge(caseOf('removed-entries-2.json'), { prune: true });
  expect(fieldsOf(pruned.applied)).toEqual([
    'attributes.access.token.lifespan',
    'config.access.token.claim',
    'attributes.vip',
  ]);
  expect(pruned.notes).toEqual([]);
  expect((await get(`groups/${ward.id}`)).attributes).toEqual({ floor: ['2'], hand: ['made'] });
  await converge({ clientPolicies: { policies: [] } }, { prune: true });
});

test.each([
  ['fields-keycloak-drops.json', /ignores the secret of a public client: client portal/],
  ['openid-scope.json', /ignores the client scope openid/],
  ['organization-member.json', /Users are not managed from a file: 1 left out/],
])('%s applies, with a note', async (name, note) => {
  expect((await converge(caseOf(name))).notes).toContainEqual(expect.stringMatching(note));
});

test('defaultRoles sets the default role, and a role taken off that list goes', async () => {
  const defaults = async () =>
    (await get(`roles/default-roles-${realm}/composites/realm`)).map(({ name }) => name).sort();
  await converge(caseOf('default-roles-legacy.json'));
  expect(await defaults()).toEqual(['offline_access', 'patient', 'uma_authorization']);
  await converge({ defaultRoles: [] });
  expect(await defaults()).toEqual(['offline_access', 'uma_authorization']);
});

test('a changed text, key or directory password is written, and an equal file gets no note', async () => {
  const later = caseOf('later-sections.json');
  const env = { LDAP_PASSWORD: 'test-ldap-one' };
  Object.assign(later.components, caseOf('ldap-provider.json').components);
  const keyOf = () => generateKeyPairSync('rsa', { modulusLength: 2048 });
  const setKey = ({ privateKey }) => {
    const config = { privateKey: [privateKey.export({ type: 'pkcs1', format: 'pem' })] };
    later.components['org.keycloak.keys.KeyProvider'][1] = { name: 'own', providerId: 'rsa', config };
  };
  setKey(keyOf());
  await converge(later, { env, prune: true });
  expect((await converge(later, { env })).notes).toEqual([]);

  const next = keyOf();
  setKey(next);
  later.localizationTexts.en.loginTitle = 'Seaside';
  const { applied } = await converge(later, { env: { LDAP_PASSWORD: 'test-ldap-two' } });
  expect(fieldsOf(applied)).toEqual(['localizationTexts.en.loginTitle', 'config.privateKey', 'config.bindCredential']);
  expect(JSON.stringify(applied)).not.toMatch(/test-ldap|PRIVATE KEY/);
  const publicKey = next.publicKey.export({ type: 'spki', format: 'der' }).toString('base64');
  expect((await get('keys')).keys.map((key) => key.publicKey)).toContain(publicKey);
});

test('an organization, with its domains and providers, goes through an export into an equal realm', async () => {
  await converge(caseOf('organization.json'));
  const exported = await exportRealm(connection, realm);
  expect(exported.organizations).toMatchObject([
    { alias: 'east', domains: [{ name: 'east.example' }], identityProviders: [{ alias: 'east-sso' }] },
  ]);
  const copy = scratchRealm();
  // A key provider cannot be made without its private key.
  exported.components['org.keycloak.keys.KeyProvider'] = exported.components['org.keycloak.keys.KeyProvider'].filter(
    ({ name }) => name !== 'own',
  );
  await applyRealm(connection, define({ ...exported, realm: copy }));
  const { organizations, localizationTexts, components } = await exportRealm(connection, copy);
  expect({ organizations, localizationTexts, components }).toEqual({
    organizations: exported.organizations,
    localizationTexts: exported.localizationTexts,
    components: exported.components,
  });
});

describe('people', () => {
  const person = (username: string, more = {}) => ({
    username,
    enabled: true,
    email: `${username}@example.org`,
    firstName: 'Test',
    lastName: 'Person',
    credentials: [{ type: 'password', value: `pw-of-${username}` }],
    ...more,
  });
  const content = caseOf('authz-negative-group-policy.json');
  content.clients.push({ clientId: 'login', publicClient: true, directAccessGrantsEnabled: true });
  const id = crypto.randomUUID();
  content.users = [
    person('test-student', { groups: ['/students'] }),
    person('test-nurse', { id, realmRoles: ['patient'] }),
  ];
  const signIn = async (username: string) =>
    (await passwordGrant(stack.keycloak.url, { realm, clientId: 'login', username, password: `pw-of-${username}` }))
      .access_token;

  test('are created only on request, and sign in with the id and roles that the file gives', async () => {
    await converge(content);
    expect(await get('users?search=test-')).toEqual([]);
    const { applied } = await converge(content, { withUsers: true });
    expect(summary(applied)).toEqual(['create user test-student', 'create user test-nurse']);
    expect(JSON.stringify(applied)).not.toContain('pw-of-');
    expect(decodeJwt(await signIn('test-nurse'))).toMatchObject({ sub: id, realm_access: { roles: ['patient'] } });
  });

  test.each([
    ['test-nurse', 200],
    ['test-student', 403],
  ])('a policy that denies students answers %s with %i', async (username, status) => {
    const response = await fetch(`${stack.keycloak.url}/realms/${realm}/protocol/openid-connect/token`, {
      method: 'POST',
      headers: { authorization: `Bearer ${await signIn(username)}` },
      body: new URLSearchParams({
        grant_type: 'urn:ietf:params:oauth:grant-type:uma-ticket',
        audience: 'api',
        permission: 'Chart',
      }),
    });
    expect(response.status).toBe(status);
  });

  test('who exist are never changed or removed', async () => {
    const users = [person('Test-Nurse', { lastName: 'Other', groups: ['/students'], credentials: [] })];
    const before = await get('users?search=test-');
    await converge({ ...content, users }, { withUsers: true, prune: true });
    expect(await get('users?search=test-')).toEqual(before);
    expect(await get(`users/${id}/groups`)).toEqual([]);
  });

  test('whose password breaks the policy are named before anything is written', async () => {
    const definition = define(
      { realm, passwordPolicy: 'length(8) and digits(2)', users: [person('test-new')] },
      {},
      true,
    );
    await expect(applyRealm(connection, definition)).rejects.toThrow(
      /json:\d+: users\[0\]\.credentials\[0\]\.value breaks the rule digits\(2\) of the password policy\.$/,
    );
    expect(proxy.calls.filter(isWrite)).toEqual([]);
  });

  test('whose address someone else has are drift', async () => {
    const users = [person('test-twin', { email: 'Test-Nurse@example.org' })];
    const report = await planRealm(connection, define({ realm, users }, {}, true));
    expect(summary(report)).toEqual(['create user test-twin']);
    expect(report.notes).toContainEqual(expect.stringContaining('another person has that email address'));
  });
});

test('a policy that changes its type stays in the permissions that apply it, declared or not', async () => {
  const content = caseOf('authz-negative-group-policy.json');
  await converge(content);
  const rule = { name: 'not students', type: 'time', logic: 'NEGATIVE', config: { nbf: '2020-01-01 00:00:00' } };
  content.clients[0].authorizationSettings.policies = [rule];
  await converge(content);
  const [{ id }] = await get('clients?clientId=api');
  expect((await get(`clients/${id}/authz/resource-server/settings`)).policies).toMatchObject([
    rule,
    { name: 'chart access', config: { resources: '["Chart"]', applyPolicies: '["not students"]' } },
  ]);
});

test('a script policy is named before anything is written', async () => {
  const definition = readDefinition([fixture('cases', 'js-default-policy.json')], { env: {}, realm });
  await expect(applyRealm(connection, definition)).rejects.toThrow(/policy\.json:\d+: .*type is "js", a script/);
  expect(proxy.calls.filter(isWrite)).toEqual([]);
});

test('where the import fails without a cause, the entry is named, and no realm is left', async () => {
  const absent = scratchRealm();
  const clients = [{ clientId: 'portal', secret: 'portal', attributes: { 'backchannel.logout.url': 'nowhere' } }];
  await expect(applyRealm(connection, define({ realm: absent, clients }))).rejects.toThrow(
    /json:\d+: Cannot create client portal\. .*logout URL.*\nRealm .* is not created/,
  );
  await expect(keycloak('GET', `/${absent}`)).rejects.toThrow(/404/);
});

test('a plan warns of what widens access or locks administrators out, and of nothing else', async () => {
  const content = (isStrict: boolean) => ({
    realm,
    enabled: isStrict,
    displayName: String(isStrict),
    bruteForceProtected: isStrict,
    passwordPolicy: isStrict ? 'length(12)' : 'length(8)',
    groups: [
      { name: 'admins', clientRoles: { 'realm-management': isStrict ? ['realm-admin'] : [] } },
      { name: 'guests', clientRoles: { 'realm-management': isStrict ? [] : ['view-users'] } },
    ],
    clients: [{ clientId: 'kiosk', redirectUris: isStrict ? ['/a'] : ['*'], implicitFlowEnabled: !isStrict }],
  });
  await converge(content(true));
  const { warnings } = await planRealm(connection, define(content(false)));
  expect(warnings.map(({ risk, name, reason }) => `${risk} ${name}: ${reason}`)).toEqual([
    `locks-out ${realm}: nobody can sign in to a realm that is disabled`,
    `widens-access ${realm}: bruteForceProtected is turned off`,
    `widens-access ${realm}: passwordPolicy goes from "length(12)" to "length(8)"`,
    'widens-access kiosk: redirectUris gains *',
    'widens-access kiosk: implicitFlowEnabled is turned on',
    'locks-out /admins: it loses realm-management/realm-admin',
    'widens-access /guests: clientRoles gains realm-management/view-users',
  ]);
  const stricter = {
    ...content(true),
    displayName: 'Other',
    passwordPolicy: 'length(14)',
    clients: [{ clientId: 'kiosk', redirectUris: [] }],
  };
  expect(await planRealm(connection, define(stricter))).not.toHaveProperty('warnings');
});
