import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { passwordGrant } from '#local-stack';
import { afterSuite, eventually, keycloakAdmin, reserveListenerPort, stack, unique } from '../support/index.js';

// A realm of its own, so that no other suite's changes are heard.
const realm = unique('listener');
const admin = keycloakAdmin();
admin.setConfig({ realmName: realm });
const heard = [];
let statuses = [];

const newUser = async () => {
  const username = `${unique('user')}@example.org`;
  const profile = { username, email: username, firstName: 'A', lastName: 'B', enabled: true };
  const { id } = await admin.users.create({ ...profile, credentials: [{ type: 'password', value: 'password' }] });
  const signIn = (password = 'password') =>
    passwordGrant(stack.keycloak.url, { realm, clientId: 'app', username, password });
  return { id, signIn };
};
const disable = ({ id }) => admin.users.update({ id }, { enabled: false });
const role = async (name) => [{ id: (await admin.roles.findOneByName({ name })).id, name }];
const group = async () => (await admin.groups.create({ name: unique('group') })).id;
const openId = (path, form) =>
  fetch(`${stack.keycloak.url}/realms/${realm}/protocol/openid-connect/${path}`, {
    method: 'POST',
    body: new URLSearchParams({ client_id: 'app', ...form }),
  });

/** Notices keep their order, so all that an action caused has arrived once a later one has. */
async function noticesOf(action) {
  const marker = await newUser();
  heard.length = 0;
  await action();
  await admin.users.del({ id: marker.id });
  await eventually(() => expect(heard.map(({ body }) => body.userId)).toContain(marker.id));
  return heard.map(({ body }) => body).filter(({ userId }) => userId !== marker.id);
}

beforeAll(async () => {
  await reserveListenerPort();
  const gateway = createServer(async (request, response) => {
    const body = await json(request);
    const ours = body.realm === realm;
    if (ours) heard.push({ body, url: request.url, authorization: request.headers.authorization });
    response.writeHead((ours && statuses.shift()) || 204, { connection: 'close' }).end();
  });
  // In containers Keycloak comes from outside loopback.
  await once(gateway.listen(stack.gatewayPort, stack.env.CHARTGATE_HOST ?? '127.0.0.1'), 'listening');
  afterSuite(() => once(gateway.close(), 'close'));
  await admin.realms.create({
    realm,
    enabled: true,
    loginTheme: 'chartgate',
    eventsListeners: ['chartgate'],
    bruteForceProtected: true,
    permanentLockout: true,
    failureFactor: 1,
    roles: { realm: [{ name: 'a' }, { name: 'b' }] },
    clients: [
      { clientId: 'app', publicClient: true, directAccessGrantsEnabled: true, redirectUris: ['http://localhost/'] },
    ],
  });
  afterSuite(() => admin.realms.del({ realm }));
  await noticesOf(() => {});
}, 400_000);

test.each([
  ['disabling', disable],
  ['deleting', ({ id }) => admin.users.del({ id })],
  [
    'a lost role',
    async ({ id }) => admin.users.delRealmRoleMappings({ id, roles: await role(`default-roles-${realm}`) }),
  ],
  ['a new group', async ({ id }) => admin.users.addToGroup({ id, groupId: await group() })],
  ['ending all sessions', ({ id }) => admin.users.logout({ id })],
  ['signing out', async ({ signIn }) => openId('logout', { refresh_token: (await signIn()).refresh_token })],
  ['revoking a token', async ({ signIn }) => openId('revoke', { token: (await signIn()).refresh_token })],
])('%s names the user', async (_, change) => {
  const user = await newUser();
  expect(await noticesOf(() => change(user))).toEqual([{ realm, userId: user.id }]);
  expect(heard[0]).toMatchObject({
    url: '/internal/keycloak-events',
    authorization: `Bearer ${stack.env.CHARTGATE_LISTENER_SECRET}`,
  });
});

test('a lockout names the user', async () => {
  const user = await newUser();
  await eventually(async () => {
    await expect(user.signIn('wrong')).rejects.toThrow('refused');
    expect(heard.map(({ body }) => body)).toContainEqual({ realm, userId: user.id });
  });
});

async function endOneSession() {
  const { id, signIn } = await newUser();
  await signIn();
  const [session] = await admin.users.listSessions({ id });
  await admin.realms.deleteSession({ realm, session: session.id, isOffline: false });
}

test.each([
  ['a composite', async () => admin.roles.createComposite({ roleId: (await role('a'))[0].id }, await role('b'))],
  ['a deleted role', () => admin.roles.delByName({ name: 'b' })],
  ["a group's role", async () => admin.groups.addRealmRoleMappings({ id: await group(), roles: await role('a') })],
  ['a deleted group', async () => admin.groups.del({ id: await group() })],
  ['a session ended by id', endOneSession],
  ['signing everybody out', () => admin.realms.logoutAll({ realm })],
  [
    'a new key',
    () =>
      admin.components.create({
        name: 'k',
        providerId: 'hmac-generated',
        providerType: 'org.keycloak.keys.KeyProvider',
      }),
  ],
])('%s concerns the whole realm', async (_, change) => {
  expect(await noticesOf(change)).toContainEqual({ realm });
});

test('new users, groups and roles, sign-ins and refused changes cause no notice', async () => {
  const notices = await noticesOf(async () => {
    const user = await newUser();
    await user.signIn();
    await admin.groups.createChildGroup({ id: await group() }, { name: 'child' });
    await admin.roles.create({ name: 'c' });
    await expect(admin.users.update({ id: user.id }, { email: 'not an address' })).rejects.toThrow();
  });
  expect(notices).toEqual([]);
});

test('a notice that the gateway fails is sent again', async () => {
  const user = await newUser();
  statuses = [503];
  await disable(user);
  await eventually(() => expect(heard.filter(({ body }) => body.userId === user.id)).toHaveLength(2));
});

test('a session that goes idle causes no notice, but leaves the list that the gateway polls', async () => {
  const { id, signIn } = await newUser();
  await signIn();
  expect(await admin.users.listSessions({ id })).toHaveLength(1);
  await admin.realms.update({ realm }, { ssoSessionIdleTimeout: 1 });
  await noticesOf(() => {});
  const notices = await noticesOf(() =>
    eventually(async () => expect(await admin.users.listSessions({ id })).toEqual([])),
  );
  expect(notices).toEqual([]);
});

test('the login page has the theme, and every stylesheet that it names', async () => {
  const page = await (await openId('auth', { response_type: 'code', redirect_uri: 'http://localhost/' })).text();
  const sheets = [...page.matchAll(/href="([^"]+\.css)"/g)].map(([, path]) => new URL(path, stack.keycloak.url));
  expect(sheets.at(-1).pathname).toMatch(/\/login\/chartgate\/css\/chartgate\.css$/);
  for (const sheet of sheets) expect((await fetch(sheet)).status).toBe(200);
});
