import { randomUUID } from 'node:crypto';
import { afterSuite, createTenant, createUser, keycloakAdmin, startGateway, unique } from '../support/index.js';
import { CHANGES, READS, startUsersApi } from './users-api.js';

const { gateway, tenant, admin, member, as, api } = await startUsersApi();
const { CHARTGATE_PORT, ...sameDeployment } = gateway.env;
const replica = await startGateway(sameDeployment);
const keycloak = keycloakAdmin();
const other = await createTenant();
const foreigner = await createUser({ tenants: [other], roles: ['nurse'] });
const shared = await createUser({ tenants: [tenant, other], roles: ['nurse'], patientIds: ['their-patient'] });
const groupOf = async (alias) =>
  (await keycloak.realms.getGroupByPath({ realm: 'fhirhub', path: `tenants/${alias}` })).id;
const ROUTES = [...READS.map((path) => ['GET', path]), ...CHANGES].map(([method, path, body]) => ({
  method,
  path,
  body,
}));
const refusal = (status, message) => ({ status, body: { message: expect.stringMatching(message) } });

const client = await keycloak.clients.create({ clientId: unique('service'), serviceAccountsEnabled: true });
afterSuite(() => keycloak.clients.del(client));
const service = await keycloak.clients.getServiceAccountUser(client);
await keycloak.users.addToGroup({ id: service.id, groupId: await groupOf(tenant) });

const operator = await member('nurse');
const operators = await keycloak.groups.create({ name: unique('operators') });
afterSuite(() => keycloak.groups.del(operators));
const [{ id: clientUniqueId }] = await keycloak.clients.find({ clientId: 'realm-management' });
await keycloak.groups.addClientRoleMappings({
  ...operators,
  clientUniqueId,
  roles: [await keycloak.clients.findRole({ id: clientUniqueId, roleName: 'view-events' })],
});
await keycloak.users.addToGroup({ id: operator.id, groupId: operators.id });

test.each(ROUTES)(
  "$method user$path: another tenant's user and a service account are the same 404 as nobody",
  async ({ method, path, body }) => {
    for (const id of [foreigner.id, service.id, randomUUID(), 'count', 'profile']) {
      expect(await api(method, `users/${id}${path}`, body)).toMatchObject({
        status: 404,
        body: { code: 'NOT_FOUND', message: 'There is no such user.' },
      });
    }
  },
);

describe.each([
  ['that also belongs to another tenant', shared, /tenant that you do not administer/],
  ['that administers Keycloak through a group', operator, /administers Keycloak/],
])('an account %s', (_, { id }, reason) => {
  test('can be read', async () => {
    for (const path of READS) expect((await api('GET', `users/${id}${path}`)).status).toBe(200);
  });

  test('cannot be changed in any way', async () => {
    const before = await api('GET', `users/${id}`);
    for (const [method, path, body] of CHANGES)
      expect(await api(method, `users/${id}${path}`, body)).toMatchObject(refusal(403, reason));
    expect(await api('GET', `users/${id}`)).toEqual(before);
  });
});

test('an administrator of both tenants can change a shared account, and works in the tenant that they name', async () => {
  const both = await createUser({ tenants: [tenant, other], roles: ['admin'] });
  const here = as(await both.token(), { 'x-tenant': tenant });
  expect((await here('PUT', `users/${shared.id}`, { firstName: 'Shared' })).status).toBe(200);
  expect((await here('GET', `users/${foreigner.id}`)).status).toBe(404);
  expect(await api('POST', `users/${both.id}/deactivate`)).toMatchObject(refusal(403, /do not administer/));
});

test("the list holds the tenant's people and nobody else", async () => {
  const ids = (await api('GET', 'users')).body.data.map(({ id }) => id);
  expect(ids).toEqual(expect.arrayContaining([admin.id, shared.id, operator.id]));
  expect(ids.filter((id) => [foreigner.id, service.id].includes(id))).toEqual([]);
  expect((await api('GET', `users?search=${foreigner.email}`)).body.total).toBe(0);
});

test('a person whose name is like a service account stays in reach after a change of address', async () => {
  const email = `${unique('service-account')}@example.org`;
  const person = { email, firstName: 'Test', lastName: 'User', roles: ['nurse'], sendInvitation: false };
  const { id } = (await api('POST', 'users', person)).body;
  afterSuite(() => keycloak.users.del({ id }));
  const moved = await api('PUT', `users/${id}`, { email: `new-${email}` });
  expect([moved.status, (await api('POST', `users/${id}/deactivate`)).status]).toEqual([200, 204]);
});

test('nobody locks themselves out', async () => {
  expect(await api('POST', `users/${admin.id}/deactivate`)).toMatchObject(refusal(409, /yourself/));
  expect(await api('PUT', `users/${admin.id}/roles`, { roles: ['practitioner'] })).toMatchObject(
    refusal(409, /your own right/),
  );
  expect((await api('PUT', `users/${admin.id}/roles`, { roles: ['admin', 'patient'] })).status).toBe(200);
});

test.each([
  ['POST', 'deactivate', undefined],
  ['PUT', 'roles', { roles: ['nurse'] }],
])(
  'of two administrators who remove each other at once by %s %s on two replicas, one remains',
  async (method, path, body) => {
    const tenants = [await createTenant()];
    const pair = await Promise.all([0, 1].map(() => createUser({ tenants, roles: ['admin'] })));
    const callers = await Promise.all(
      pair.map(async (user, index) => as(await user.token(), {}, [gateway, replica][index])),
    );
    await Promise.all(callers.map((call) => call('GET', 'me')));
    const results = await Promise.all(
      callers.map((call, index) => call(method, `users/${pair[1 - index].id}/${path}`, body)),
    );
    expect(results.filter(({ status }) => status < 300)).toHaveLength(1);
    const { data } = (await callers[results.findIndex(({ status }) => status < 300)]('GET', 'users')).body;
    expect(data.filter(({ enabled, roles }) => enabled && roles.includes('admin'))).toHaveLength(1);
  },
);

test('a practitioner reaches none of these routes', async () => {
  const call = as(await (await member('practitioner')).token());
  const routes = [
    ...ROUTES.map(({ method, path }) => [method, `users/${admin.id}${path}`]),
    ['GET', 'users'],
    ['GET', 'users/roles'],
    ['POST', 'users'],
  ];
  for (const [method, path] of routes) expect(await call(method, path)).toMatchObject(refusal(403, /CanManageUsers/));
  for (const path of ['events', 'admin-events'])
    expect(await call('GET', `audit/${path}`)).toMatchObject(refusal(403, /CanViewAuditLogs/));
});

describe.each([
  ['a few users', 0],
  ['more users than are asked for one by one', 21],
])('the events of a tenant with %s', (_, extras) => {
  let user;
  beforeAll(async () => {
    for (let count = 0; count < extras; count++)
      await keycloak.users.create({ username: unique('extra'), groups: [`/tenants/${tenant}`] });
    user = await member('nurse');
    for (let count = 0; count < 4; count++) await Promise.all([user.token(), foreigner.token()]);
    await keycloak.users.addToGroup({ id: user.id, groupId: await groupOf(other) });
    await keycloak.users.delFromGroup({ id: user.id, groupId: await groupOf(other) });
  });

  test.each(['events', 'admin-events'])(
    '%s fill their pages in order, with nothing of another tenant',
    async (route) => {
      const { body: all } = await api('GET', `audit/${route}?pageSize=1000`);
      const pages = await Promise.all([1, 2, 3].map((page) => api('GET', `audit/${route}?pageSize=2&page=${page}`)));
      expect(pages.flatMap(({ body }) => body)).toEqual(all.slice(0, 6));
      expect(all.length).toBeGreaterThanOrEqual(6);
      expect(all.map(({ time }) => time)).toEqual(all.map(({ time }) => time).sort((a, b) => b - a));
      const text = JSON.stringify(all);
      expect(text).toContain(user.id);
      for (const foreign of [foreigner.id, other, await groupOf(other), 'their-patient'])
        expect(text).not.toContain(foreign);
    },
  );

  test('are filtered by user and type', async () => {
    const { body } = await api('GET', `audit/events?userId=${user.id}&type=login`);
    expect(body.map(({ type, userId }) => [type, userId])).toEqual(Array(4).fill(['LOGIN', user.id]));
    expect((await api('GET', `audit/events?userId=${user.id}&type=LOGOUT`)).body).toEqual([]);
    const { body: changes } = await api('GET', `audit/admin-events?userId=${user.id}`);
    expect(changes.map(({ resourceType }) => resourceType)).toEqual(['REALM_ROLE_MAPPING', 'USER']);
    expect(JSON.parse(changes[1].representation).email).toBe(user.email);
  });
});

test.each(['events', 'admin-events'])('%s of a foreign user are as empty as those of nobody', async (route) => {
  for (const id of [foreigner.id, randomUUID(), '..', '*'])
    expect(await api('GET', `audit/${route}?userId=${id}`)).toMatchObject({ status: 200, body: [] });
});

test.each(['events', 'admin-events'])('%s of a user are no longer shown once the user is deleted', async (route) => {
  const user = await member('nurse');
  await user.token();
  const isShown = async () => JSON.stringify((await api('GET', `audit/${route}`)).body).includes(user.id);
  expect(await isShown()).toBe(true);
  await keycloak.users.del({ id: user.id });
  expect(await isShown()).toBe(false);
});

test('an unknown event type is a 400', async () => {
  expect((await api('GET', 'audit/events?type=NOPE')).body.errors).toEqual({
    type: ['NOPE is not a Keycloak event type'],
  });
});

test('with tenancy off the realm is one tenant, in which service accounts and operators are still protected', async () => {
  const off = await startUsersApi({ CHARTGATE_TENANCY: 'off' });
  expect((await off.api('GET', `users?search=${foreigner.email}`)).body).toMatchObject({
    total: 1,
    data: [{ roles: ['nurse'] }],
  });
  expect((await off.api('PUT', `users/${foreigner.id}`, { firstName: 'Near' })).status).toBe(200);
  expect((await off.api('GET', `audit/events?userId=${foreigner.id}&pageSize=1`)).body).toHaveLength(1);
  expect((await off.api('GET', 'audit/admin-events?pageSize=3')).body).toHaveLength(3);
  expect((await off.api('POST', `users/${service.id}/deactivate`)).status).toBe(404);
  expect((await off.api('POST', `users/${operator.id}/deactivate`)).status).toBe(403);
  const { body } = await off.api('POST', 'users', {
    email: `${unique('off')}@example.org`,
    firstName: 'A',
    lastName: 'B',
    roles: [],
    sendInvitation: false,
  });
  expect(await keycloak.users.listGroups({ id: body.id })).toEqual([]);
});
