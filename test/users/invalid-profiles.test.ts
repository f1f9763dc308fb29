import { createOwnRealm, eventually, httpClient, mailTo, sql, startGateway } from '../support/index.js';

// Keycloak checks a user's whole profile at every update, even one that only disables the account.
const { env, keycloak, member } = await createOwnRealm();
const slowToAsk = { ...env, CHARTGATE_ACCOUNT_CHECK_SECONDS: '300' };
const gateway = await startGateway(slowToAsk);
const databaseUrl = gateway.env.CHARTGATE_DATABASE_URL;
const replica = await startGateway({ ...slowToAsk, CHARTGATE_DATABASE_URL: databaseUrl });
const api = httpClient(`${gateway.url}/api`, await (await member('admin')).token());
const me = (token: string, at = gateway) => httpClient(at.url, token).get('api/me');
const stored = (id: string) => keycloak.users.findOne({ id });
const shipped = await keycloak.users.getProfile();
const LINKS = { fhir_patient_id: ['p1', 'p2'], fhirUser: ['RelatedPerson/r1'] };

const changeProfile = (change) => keycloak.users.updateProfile({ ...shipped, attributes: change(shipped.attributes) });
const restoreProfile = () => keycloak.users.updateProfile(shipped);
afterEach(restoreProfile);

/** Stores what the realm's rules refuse, as an import or an identity provider does. */
const storeUnchecked = (fields) => async (id: string) => {
  await changeProfile((all) => all.map((attribute) => ({ ...attribute, validations: {} })));
  const user = await stored(id);
  await keycloak.users.update({ id }, { ...user, ...fields, attributes: { ...user.attributes, ...fields.attributes } });
  await restoreProfile();
};
const nameLocum = storeUnchecked({ lastName: 'Name (locum)' });

/** Only of administrators, so that the person can go on signing in without it. */
const requireStaffNumber = () =>
  changeProfile((all) => [
    ...all,
    { name: 'staffNumber', required: { roles: ['admin'] }, permissions: { view: ['admin'], edit: ['admin'] } },
  ]);

async function signedIn(spoil: (id: string) => Promise<unknown>) {
  const user = await member('patient', LINKS);
  const accessToken = await user.token();
  await spoil(user.id);
  await expect(keycloak.users.update({ id: user.id }, { enabled: true })).rejects.toThrow();
  expect([(await me(accessToken)).status, (await me(accessToken, replica)).status]).toEqual([200, 200]);
  return { ...user, accessToken };
}

async function expectRefused(token: string, cause: string) {
  expect((await me(token)).body.message).toContain(cause);
  await eventually(async () => expect((await me(token, replica)).body.message).toContain(cause));
}

/** A token's time is in whole seconds, so one from the second of a removal counts as older than it. */
const expectNewToken = (user, identity: object) =>
  eventually(async () => expect((await me(await user.token())).body).toMatchObject(identity));

const profileOf = async (id: string) => {
  const { username, email, emailVerified, firstName, lastName, attributes } = await stored(id);
  return { username, email, emailVerified, firstName, lastName, attributes };
};

describe.each([
  ['a forbidden character in a name', nameLocum],
  ['a required attribute missing', requireStaffNumber],
  ['a malformed link', storeUnchecked({ attributes: { fhir_patient_id: ['p1', 'p2', 'Patient/p3'] } })],
])('an account with %s', (_, spoil) => {
  test('is deactivated and reactivated, and its profile stays as it was', async () => {
    const { id, username, accessToken } = await signedIn(spoil);
    const before = await profileOf(id);
    const listed = async (enabled) => (await api.get(`users?search=${username}&enabled=${enabled}`)).body.data;

    expect((await api.post(`users/${id}/deactivate`)).status).toBe(204);
    await expectRefused(accessToken, 'deactivated');
    expect(await keycloak.users.listSessions({ id })).toEqual([]);
    expect((await api.get(`users/${id}`)).body.enabled).toBe(false);
    expect([await listed(false), await listed(true)]).toMatchObject([[{ id, enabled: false }], []]);
    expect((await api.post(`users/${id}/send-password-reset`)).status).toBe(409);

    expect((await api.post(`users/${id}/reactivate`)).status).toBe(204);
    await expectRefused(accessToken, 'session has ended');
    expect([await listed(false), await listed(true)]).toMatchObject([[], [{ id, enabled: true }]]);
    expect(await profileOf(id)).toEqual(before);
  });

  test('loses a patient link, and keeps the other', async () => {
    const { id, accessToken } = await signedIn(spoil);
    const { lastName } = await stored(id);
    const { status, body } = await api.put(`users/${id}/fhir-identity`, { patientIds: ['p2'] });
    expect([status, body]).toMatchObject([200, { lastName, attributes: { ...LINKS, fhir_patient_id: ['p2'] } }]);
    await expectRefused(accessToken, 'FHIR identity');
  });
});

test.each([
  ['PUT', 'roles', { roles: [] }, 'lost a role'],
  ['PUT', 'fhir-identity', { fhirUser: null }, 'FHIR identity'],
  ['DELETE', 'sessions', undefined, 'session has ended'],
])('%s %s %j takes access away in spite of the profile', async (method, path, body, cause) => {
  const { id, accessToken } = await signedIn(nameLocum);
  expect((await api.send(method, `users/${id}/${path}`, body)).status).toBeLessThan(300);
  await expectRefused(accessToken, cause);
});

test('signing in again at Keycloak does not undo a deactivation that Keycloak refused', async () => {
  const user = await signedIn(requireStaffNumber);
  await api.post(`users/${user.id}/deactivate`);
  await expectRefused(await user.token(), 'deactivated');
  expect(gateway.logs()).toMatch(new RegExp(`${user.id}.*staffNumber`));
  await api.post(`users/${user.id}/reactivate`);
  expect((await me(await user.token())).status).toBe(200);
});

test('a new token that still claims removed links works without them', async () => {
  const user = await signedIn(requireStaffNumber);
  await api.put(`users/${user.id}/fhir-identity`, { patientIds: ['p2'], fhirUser: null });
  await expectNewToken(user, { patientIds: ['p2'], fhirUser: null });
  await api.put(`users/${user.id}/fhir-identity`, { patientIds: [] });
  await expectNewToken(user, { patientIds: [], fhirUser: null });
});

test('reactivating does not bring a removed link back', async () => {
  const user = await signedIn(requireStaffNumber);
  await api.put(`users/${user.id}/fhir-identity`, { patientIds: ['p2'] });
  await api.post(`users/${user.id}/deactivate`);
  await api.post(`users/${user.id}/reactivate`);
  await expectNewToken(user, { patientIds: ['p2'] });
});

test.each([
  ['through the gateway', (id) => api.put(`users/${id}`, { lastName: 'Name' })],
  [
    'in Keycloak, whose listener says so',
    async (id) => {
      await keycloak.users.update({ id }, { lastName: 'Name' });
      const listener = httpClient(replica.url, replica.env.CHARTGATE_LISTENER_SECRET);
      await listener.post('internal/keycloak-events', { realm: env.CHARTGATE_KEYCLOAK_REALM, userId: id });
    },
  ],
])('once the profile is mended %s, Keycloak is given what it refused', async (_, mend) => {
  const { id } = await signedIn(nameLocum);
  await api.put(`users/${id}/fhir-identity`, { patientIds: ['p2'] });
  await api.post(`users/${id}/deactivate`);
  expect(await stored(id)).toMatchObject({ enabled: true, attributes: LINKS });
  await mend(id);
  await eventually(async () =>
    expect(await sql(databaseUrl, 'select from account_restrictions where user_id = $1', [id])).toEqual([]),
  );
  expect(await stored(id)).toMatchObject({
    enabled: false,
    lastName: 'Name',
    attributes: { ...LINKS, fhir_patient_id: ['p2'] },
  });
});

test('what only Keycloak can do is refused by naming the field, and changes nothing', async () => {
  const { id, username } = await signedIn(nameLocum);
  const refusal = { status: 400, body: { errors: { lastName: [expect.stringContaining('user profile')] } } };
  expect(await api.post(`users/${id}/require-mfa`)).toMatchObject(refusal);
  expect([(await stored(id)).requiredActions, await mailTo(username)]).toEqual([[], []]);

  const disabled = await member('nurse');
  await api.post(`users/${disabled.id}/deactivate`);
  await nameLocum(disabled.id);
  expect(await api.post(`users/${disabled.id}/reactivate`)).toMatchObject(refusal);
  expect((await api.get(`users/${disabled.id}`)).body.enabled).toBe(false);
  await api.put(`users/${disabled.id}`, { lastName: 'Name' });
  expect((await api.post(`users/${disabled.id}/reactivate`)).status).toBe(204);
  expect((await me(await disabled.token())).status).toBe(200);
});
