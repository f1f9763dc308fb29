import { decodeJwt } from 'jose';
import { REALM } from '#local-stack';
import {
  createTenant,
  createUser,
  eventually,
  httpClient,
  keycloakAdmin,
  plant,
  stack,
  startGateway,
  unique,
} from '../support/index.js';

// Here an account's state is trusted for five minutes, so only the gateway or the listener can stop a token in time.
const slowToAsk = { CHARTGATE_ACCOUNT_CHECK_SECONDS: '300' };
const listening = await startGateway({ ...slowToAsk, CHARTGATE_PORT: String(stack.gatewayPort) });
const [replica, alone, polling, tenant] = await Promise.all([
  startGateway({ ...slowToAsk, CHARTGATE_DATABASE_URL: listening.env.CHARTGATE_DATABASE_URL }),
  startGateway(slowToAsk),
  startGateway({ CHARTGATE_ACCOUNT_CHECK_SECONDS: '2' }),
  createTenant(),
]);
const [first, second] = [unique('patient'), unique('patient')];
await plant(
  tenant,
  [first, second].map((id) => ({ resourceType: 'Patient', id })),
);
const keycloak = keycloakAdmin();
const me = (gateway, token) => httpClient(gateway.url, token).get('api/me');

async function signedIn(...gateways) {
  const user = await createUser({
    tenants: [tenant],
    roles: ['nurse', 'patient'],
    patientIds: [first],
    fhirUser: `Patient/${first}`,
  });
  const token = await user.token();
  for (const gateway of gateways) expect((await me(gateway, token)).status).toBe(200);
  return { ...user, accessToken: token };
}

const edit = async (id, changes) =>
  keycloak.users.update({ id }, { ...(await keycloak.users.findOne({ id })), ...changes });
const relink = (id, patient, self) =>
  edit(id, { attributes: { fhir_patient_id: [patient], fhirUser: [`Patient/${self}`] } });

test.each([
  ['a deactivation', ({ id }) => edit(id, { enabled: false }), 'deactivated'],
  ['a deletion', ({ id }) => keycloak.users.del({ id }), 'deactivated'],
  [
    'a lost role',
    async ({ id }) =>
      keycloak.users.delRealmRoleMappings({ id, roles: [await keycloak.roles.findOneByName({ name: 'nurse' })] }),
    'lost a role',
  ],
  [
    'a lost tenant',
    async ({ id }) => keycloak.users.delFromGroup({ id, groupId: (await keycloak.users.listGroups({ id }))[0].id }),
    'left a tenant',
  ],
  ['a changed patient link', ({ id }) => relink(id, second, first), 'FHIR identity'],
  ['a changed fhirUser', ({ id }) => relink(id, first, second), 'FHIR identity'],
  ['a sign-out by an administrator', ({ id }) => keycloak.users.logout({ id }), 'session has ended'],
  [
    'one ended session',
    ({ accessToken }) =>
      keycloak.realms.deleteSession({ realm: REALM, session: decodeJwt(accessToken).sid, isOffline: false }),
    'session has ended',
  ],
])(
  '%s in Keycloak stops the old token: on every replica by the listener, and by polling without it',
  async (_, change, cause) => {
    const user = await signedIn(listening, replica, polling);
    await change(user);
    for (const gateway of [listening, replica, polling]) {
      await eventually(async () => expect((await me(gateway, user.accessToken)).body.message).toContain(cause), 20);
    }
  },
);

test("a user's own logout stops that session's token, and no other", async () => {
  const user = await signedIn(listening);
  const { access_token: token, refresh_token } = await user.signIn();
  expect((await me(listening, token)).status).toBe(200);
  const body = new URLSearchParams({ client_id: 'chartgate-demo', refresh_token });
  await fetch(`${stack.keycloak.url}/realms/${REALM}/protocol/openid-connect/logout`, { method: 'POST', body });
  await eventually(async () => expect((await me(listening, token)).status).toBe(401), 20);
  expect((await me(listening, user.accessToken)).status).toBe(200);
});

test.each([
  ['POST', 'deactivate', undefined],
  ['PUT', 'roles', { roles: ['patient'] }],
  ['PUT', 'fhir-identity', { patientIds: [second] }],
  ['DELETE', 'sessions', undefined],
])('%s %s through the gateway stops the old token at once, with no listener', async (method, action, body) => {
  const user = await signedIn(alone);
  const admin = httpClient(alone.url, await (await createUser({ tenants: [tenant], roles: ['admin'] })).token());
  expect((await admin.send(method, `api/users/${user.id}/${action}`, body)).status).toBeLessThan(300);
  expect((await me(alone, user.accessToken)).status).toBe(401);
});

test('a new role works in a new token at once, and leaves the old one as it was', async () => {
  const user = await signedIn(alone);
  await keycloak.users.addRealmRoleMappings({
    id: user.id,
    roles: [await keycloak.roles.findOneByName({ name: 'admin' })],
  });
  expect((await me(alone, await user.token())).body.roles).toContain('admin');
  expect((await me(alone, user.accessToken)).body.roles).toEqual(['nurse', 'front_desk', 'patient']);
});

test("the listener's route takes only its secret", async () => {
  const nudge = async (secret) =>
    (await httpClient(alone.url, secret).post('internal/keycloak-events', { realm: REALM })).status;
  expect([await nudge(alone.env.CHARTGATE_LISTENER_SECRET), await nudge('wrong'), await nudge(undefined)]).toEqual([
    204, 401, 401,
  ]);
});
