import { createHash, randomBytes } from 'node:crypto';
import { stampTenant } from '#access';
import {
  createTenant,
  createUser,
  keycloakAdmin,
  launchBrowser,
  mailTo,
  needBrowser,
  sql,
  stack,
  unique,
  waitForMail,
} from '../support/index.js';
import { CHANGES, startUsersApi } from './users-api.js';

const { proxy, gateway, tenant, admin, member, as, api } = await startUsersApi();
const keycloak = keycloakAdmin();
const openId = `${stack.keycloak.url}/realms/fhirhub/protocol/openid-connect`;
const grant = async (form) =>
  (await fetch(`${openId}/token`, { method: 'POST', body: new URLSearchParams(form) })).json();
const newcomer = (fields = {}) => ({
  email: `${unique('new')}@example.org`,
  firstName: 'Zoë',
  lastName: "O'Brien",
  roles: ['nurse'],
  ...fields,
});
const statusOfMe = async (token) => (await as(token)('GET', 'me')).status;
const names = (roles) => roles.map(({ name }) => name).sort();
const failing = (pattern: RegExp) =>
  proxy.intercept((call, forward) => (pattern.test(`${call.method} ${call.url}`) ? { status: 500 } : forward()));

beforeEach(() => proxy.intercept());

async function createResource(resourceType, owner = tenant) {
  const resource = { resourceType };
  stampTenant(resource, owner);
  const response = await fetch(`${stack.fhirUrl}/${resourceType}`, {
    method: 'POST',
    headers: { 'content-type': 'application/fhir+json' },
    body: JSON.stringify(resource),
  });
  return (await response.json()).id;
}

const chromium = await needBrowser();

chromium.test('an invited nurse follows the e-mail, signs in and reads patients, until deactivated', async () => {
  const patient = await createResource('Patient');
  const nurse = newcomer();
  const { body: created } = await api('POST', 'users', nurse);
  const password = unique('A-long-password');

  const page = await (await launchBrowser()).newPage();
  await page.goto((await waitForMail(nurse.email)).link);
  await page.getByRole('link', { name: /proceed/ }).click();
  await page.fill('#password-new', password);
  await page.fill('#password-confirm', password);
  await page.press('#password-confirm', 'Enter');
  await page.getByText('Your account has been updated').first().waitFor();

  const verifier = randomBytes(32).toString('base64url');
  const client = { client_id: 'fhirhub-frontend', redirect_uri: 'http://localhost:7002/callback' };
  const challenge = {
    code_challenge: createHash('sha256').update(verifier).digest('base64url'),
    code_challenge_method: 'S256',
  };
  await page.goto(
    `${openId}/auth?${new URLSearchParams({ ...client, ...challenge, response_type: 'code', scope: 'openid' })}`,
  );
  // No front end runs here, so the form is sent without following the redirect to it.
  const action = await page.locator('#kc-form-login').getAttribute('action');
  const cookie = (await page.context().cookies()).map(({ name, value }) => `${name}=${value}`).join('; ');
  const login = await fetch(action, {
    method: 'POST',
    headers: { cookie },
    body: new URLSearchParams({ username: nurse.email, password }),
    redirect: 'manual',
  });
  const code = new URL(login.headers.get('location')).searchParams.get('code');
  const tokens = await grant({ ...client, grant_type: 'authorization_code', code, code_verifier: verifier });

  const asNurse = as(tokens.access_token);
  expect(await asNurse('GET', 'patients')).toMatchObject({ status: 200, body: { total: 1, data: [{ id: patient }] } });
  expect((await api('GET', `users/${created.id}`)).body.emailVerified).toBe(true);
  expect((await api('POST', `users/${created.id}/deactivate`)).status).toBe(204);
  expect(await asNurse('GET', 'patients')).toMatchObject({
    status: 401,
    body: { message: expect.stringContaining('deactivated') },
  });
});

describe('creating a user', () => {
  test('gives the user and its address, and mails nothing when asked not to', async () => {
    const email = `o'${unique('x')}+ward@example.org`;
    const { status, body, location } = await api(
      'POST',
      'users',
      newcomer({ email, roles: ['NURSE', 'patient', 'nurse'], sendInvitation: false }),
    );
    expect([status, location]).toEqual([201, `${gateway.url}/api/users/${body.id}`]);
    expect(body).toEqual({
      id: expect.any(String),
      username: email,
      email,
      firstName: 'Zoë',
      lastName: "O'Brien",
      enabled: true,
      emailVerified: false,
      createdTimestamp: expect.any(Number),
      roles: ['nurse', 'patient'],
      requiredActions: [],
      attributes: null,
    });
    expect(await mailTo(email)).toEqual([]);
  });

  test.each([
    [{ email: 'nobody' }, 'email'],
    [{ firstName: ' ' }, 'firstName'],
    [{ firstName: '<b>' }, 'firstName'],
    [{ lastName: 'x'.repeat(101) }, 'lastName'],
    [{ roles: 'nurse' }, 'roles'],
    [{ roles: ['realm-admin'] }, 'roles'],
    [{ sendInvitation: 'no' }, 'sendInvitation'],
  ])('refuses %j, naming %s', async (fields, field) => {
    const { status, body } = await api('POST', 'users', newcomer(fields));
    expect([status, Object.keys(body.errors)]).toEqual([400, [field]]);
  });

  test('refuses an address that is taken, in any case', async () => {
    expect((await api('POST', 'users', newcomer({ email: admin.email.toUpperCase() }))).status).toBe(409);
  });

  test.each([
    [/POST .*role-mappings/, 502, /Keycloak answered 500/],
    [/execute-actions-email/, 503, /SMTP/],
  ])('is undone when %s fails', async (call, status, message) => {
    const user = newcomer();
    failing(call);
    expect(await api('POST', 'users', user)).toMatchObject({
      status,
      body: { message: expect.stringMatching(message) },
    });
    expect(await keycloak.users.find({ email: user.email })).toEqual([]);
  });

  test('says what remains when the undoing fails too', async () => {
    failing(/execute-actions-email|DELETE/);
    expect((await api('POST', 'users', newcomer())).body.message).toMatch(/SMTP.*The user \S+ remains/);
  });
});

test('an update keeps what it does not name, and a new address is unverified and unique', async () => {
  const user = await createUser({ tenants: [tenant], roles: ['patient'], patientIds: ['p1'] });
  const kept = { firstName: 'Ann', lastName: expect.stringContaining('User'), attributes: { fhir_patient_id: ['p1'] } };
  expect(
    (await api('PUT', `users/${user.id}`, { firstName: 'Ann', lastName: '', email: null, enabled: false })).body,
  ).toMatchObject({ ...kept, email: user.email, emailVerified: true, enabled: true });
  const email = newcomer().email;
  expect((await api('PUT', `users/${user.id}`, { email })).body).toMatchObject({
    ...kept,
    username: user.username,
    email,
    emailVerified: false,
  });
  expect((await api('PUT', `users/${user.id}`, { email: admin.email })).status).toBe(409);
});

test('a lock-out after wrong passwords is not made permanent by an edit, and reactivating lifts it', async () => {
  const user = await member('nurse');
  const token = await user.token();
  for (let tries = 0; tries < 12 && !(await keycloak.attackDetection.findOne({ id: user.id })).disabled; tries++)
    await grant({ grant_type: 'password', client_id: 'chartgate-demo', username: user.username, password: 'wrong' });
  await expect(user.token()).rejects.toThrow();
  expect((await api('PUT', `users/${user.id}`, { firstName: 'Ann' })).body.enabled).toBe(true);
  expect(await statusOfMe(token)).toBe(200);
  await api('POST', `users/${user.id}/reactivate`);
  expect(await statusOfMe(await user.token())).toBe(200);
});

describe('roles', () => {
  test("only the policy file's can be given", async () => {
    expect(names((await api('GET', 'users/roles')).body)).toEqual([
      'admin',
      'api_client',
      'front_desk',
      'nurse',
      'patient',
      'practitioner',
    ]);
  });

  test('are replaced, keeping the default role, and what was read can be sent back', async () => {
    const { id } = await member('practitioner', 'patient');
    const expected = ['default-roles-fhirhub', 'nurse', 'patient'];
    expect(names((await api('PUT', `users/${id}/roles`, { roles: ['nurse', 'patient'] })).body)).toEqual(expected);
    expect((await api('PUT', `users/${id}/roles`, { roles: expected })).status).toBe(200);
    expect((await api('PUT', `users/${id}/roles`, { roles: ['surgeon'] })).status).toBe(400);
    expect(names((await api('GET', `users/${id}/roles`)).body)).toEqual(expected);
  });

  test('are put back when Keycloak fails half-way', async () => {
    const { id } = await member('patient');
    proxy.intercept((call, forward) =>
      call.method === 'DELETE' && call.body.includes('"patient"') ? { status: 500 } : forward(),
    );
    expect((await api('PUT', `users/${id}/roles`, { roles: ['admin'] })).status).toBe(502);
    expect((await api('GET', `users/${id}`)).body.roles).toEqual(['patient']);
  });

  test('are said to be partly changed when putting them back fails too', async () => {
    const { id } = await member('patient');
    failing(/DELETE .*role-mappings/);
    expect((await api('PUT', `users/${id}/roles`, { roles: ['nurse'] })).body.message).toContain('partly changed');
  });
});

describe('a FHIR identity', () => {
  test('is set, kept where not named, and removed', async () => {
    const user = await member('patient');
    const [patient, person] = await Promise.all(['Patient', 'RelatedPerson'].map((type) => createResource(type)));
    const link = async (body) => (await api('PUT', `users/${user.id}/fhir-identity`, body)).body;
    await link({ patientIds: [patient, patient] });
    expect(await link({ fhirUser: `RelatedPerson/${person}` })).toMatchObject({
      email: user.email,
      roles: ['patient'],
    });
    expect((await as(await user.token())('GET', 'me')).body).toMatchObject({
      fhirUser: `RelatedPerson/${person}`,
      patientIds: [patient],
    });
    expect((await link({ fhirUser: null, patientIds: [] })).attributes).toBeNull();
  });

  test("cannot be another tenant's resource, an absent one or another type", async () => {
    const { id } = await member('patient');
    const foreign = await createResource('Patient', await createTenant());
    const errors = async (body) => (await api('PUT', `users/${id}/fhir-identity`, body)).body.errors;
    expect(await errors({ fhirUser: `Patient/${foreign}`, patientIds: [foreign, 'absent'] })).toEqual({
      fhirUser: [`Patient/${foreign} does not exist in this tenant`],
      patientIds: [`Patient/${foreign} does not exist in this tenant`, 'Patient/absent does not exist in this tenant'],
    });
    expect(Object.keys(await errors({ fhirUser: 'Observation/1', patientIds: ['Patient/1'] }))).toEqual([
      'fhirUser',
      'patientIds',
    ]);
    expect((await api('GET', `users/${id}`)).body.attributes).toBeNull();
  });

  test('has at most 50 patients', async () => {
    const patientIds = Array.from({ length: 50 }, (_, at) => `p${at}`);
    const { id } = await createUser({ tenants: [tenant], roles: ['patient'], patientIds });
    const link = (ids) => api('PUT', `users/${id}/fhir-identity`, { patientIds: ids });
    expect((await link(patientIds)).status).toBe(200);
    expect((await link([...patientIds, 'p50'])).body.errors).toEqual({ patientIds: [expect.stringContaining('50')] });
  });
});

test.each([
  ['POST', 'deactivate', undefined, 'deactivated'],
  ['DELETE', 'sessions', undefined, 'session has ended'],
  ['PUT', 'roles', { roles: ['front_desk'] }, 'lost a role'],
  ['PUT', 'fhir-identity', { patientIds: [] }, 'FHIR identity has changed'],
])('%s %s stops an old token at once', async (method, path, body, reason) => {
  const user = await createUser({ tenants: [tenant], roles: ['nurse'], patientIds: ['p1'] });
  const asUser = as(await user.token());
  expect((await asUser('GET', 'me')).status).toBe(200);
  await api(method, `users/${user.id}/${path}`, body);
  expect(await asUser('GET', 'me')).toMatchObject({ status: 401, body: { message: expect.stringContaining(reason) } });
});

test("reactivating lets the user sign in, but does not revive a token that Keycloak's console left", async () => {
  const user = await member('nurse');
  const token = await user.token();
  await keycloak.users.update({ id: user.id }, { enabled: false });
  expect((await api('POST', `users/${user.id}/reactivate`)).status).toBe(204);
  expect([await statusOfMe(token), await statusOfMe(await user.token())]).toEqual([401, 200]);
});

test('sessions are listed and ended, offline ones too', async () => {
  const { id, username, password, token } = await member('nurse');
  await token();
  expect((await api('GET', `users/${id}/sessions`)).body).toEqual([
    {
      id: expect.any(String),
      ipAddress: expect.any(String),
      start: expect.any(Number),
      lastAccess: expect.any(Number),
      clients: expect.any(Object),
    },
  ]);
  const offline = await grant({
    grant_type: 'password',
    client_id: 'admin-cli',
    scope: 'offline_access',
    username,
    password,
  });
  const refresh = () =>
    grant({ grant_type: 'refresh_token', client_id: 'admin-cli', refresh_token: offline.refresh_token });
  expect(await refresh()).toHaveProperty('access_token');
  await api('DELETE', `users/${id}/sessions`);
  expect((await api('GET', `users/${id}/sessions`)).body).toEqual([]);
  expect(await refresh()).toMatchObject({ error: 'invalid_grant' });
});

test.each([
  ['send-password-reset', /Update Password/i, []],
  ['require-mfa', /Configure OTP/i, ['CONFIGURE_TOTP']],
])(
  '%s mails the action, changes nothing if the mail fails, and needs an active user',
  async (path, text, requiredActions) => {
    const { id, email } = await member('nurse');
    const send = async () => (await api('POST', `users/${id}/${path}`)).status;
    failing(/execute-actions-email/);
    expect(await send()).toBe(503);
    expect((await api('GET', `users/${id}`)).body.requiredActions).toEqual([]);
    proxy.intercept();
    expect(await send()).toBe(204);
    expect((await waitForMail(email)).text).toMatch(text);
    expect((await api('GET', `users/${id}`)).body).toMatchObject({ email, requiredActions });
    await api('POST', `users/${id}/deactivate`);
    expect(await send()).toBe(409);
  },
);

test.each(CHANGES.map(([method, path, body]) => ({ method, path, body })))(
  '$method user$path is in the audit trail before Keycloak is told, and again afterwards',
  async ({ method, path, body }) => {
    const { id } = await member('nurse');
    const trail = () =>
      sql(
        gateway.env.CHARTGATE_DATABASE_URL,
        'select actor_id, interaction, outcome, details from audit_records where $1 = any(resources) order by seq',
        [`User/${id}`],
      );
    let before;
    proxy.intercept(async (call, forward) => {
      if (call.method !== 'GET' && call.url.includes(id)) before ??= await trail();
      return forward();
    });
    const sent = { '': { firstName: 'Ann' }, '/roles': { roles: ['patient'] } }[path] ?? body;
    await api(method, `users/${id}${path}`, sent);
    expect(before).toMatchObject([{ actor_id: admin.id, outcome: 'pending' }]);
    expect(await trail()).toEqual([...before, { ...before[0], outcome: 'allowed' }]);
    if (path === '/roles') expect(before).toMatchObject([{ interaction: 'user-roles', details: { roles: 'patient' } }]);
  },
);

test('a deactivation stands when its sessions fail to end', async () => {
  const user = await member('nurse');
  const token = await user.token();
  expect(await statusOfMe(token)).toBe(200);
  failing(/logout/);
  expect((await api('POST', `users/${user.id}/deactivate`)).status).toBe(502);
  expect([await statusOfMe(token), (await api('GET', `users/${user.id}`)).body.enabled]).toEqual([401, false]);
});

test("Keycloak's events name the gateway's service account as the author of a change", async () => {
  const { id } = await member('nurse');
  await api('PUT', `users/${id}`, { firstName: 'Ann' });
  const [{ authDetails }] = (await api('GET', `audit/admin-events?userId=${id}`)).body;
  expect((await keycloak.users.findOne({ id: authDetails.userId })).username).toBe('service-account-fhirhub-backend');
});

test('Keycloak being down is a 503 that says so, and the next request works', async () => {
  await proxy.stop();
  const during = await api('GET', 'users');
  await proxy.start();
  expect(during).toMatchObject({ status: 503, body: { message: expect.stringContaining('Keycloak') } });
  expect((await api('GET', 'users')).status).toBe(200);
});
