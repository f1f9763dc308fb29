import { APP_ORIGIN, EHR, openPractice } from '../smart/practice.js';
import { createUser, eventually, httpClient, keyOf } from '../support/index.js';

const { url, api, appOf, fhir, statusOf, tenant, otherTenant, doctor, asAnn, ann, ben } = await openPractice();
const { clientId } = (await api.get('sandbox')).body;
const request = {
  launchUrl: `${APP_ORIGIN}/launch`,
  redirectUrl: `${APP_ORIGIN}/back`,
  user: doctor.id,
  patient: ann.id,
  scope: EHR,
};
const app = appOf({ client_id: clientId, redirect_uris: [request.redirectUrl] });

async function launch(fields = {}, params = {}) {
  const { body } = await api.post('sandbox/launches', { ...request, ...fields });
  const handle = new URL(body.launchUrl).searchParams.get('launch');
  const { page, exchange } = await app.authorize({ launch: handle, scope: EHR, ...params });
  const tokens = page.answer.code && (await exchange(page.answer.code)).body;
  const trace = (length: number) =>
    eventually(async () => {
      const { body: steps } = await api.get(`sandbox/launches/${body.id}`);
      expect(steps).toHaveLength(length);
      return steps;
    }, 10);
  return { id: body.id, handle, page, tokens, trace };
}

const outline = (steps) => steps.map(({ title, failure }) => (failure ? `${title}: ${failure}` : title));
const SIGNED_IN = ['Authorization request', 'Authorization response', 'Token request'];

test('a launch acts as the chosen user, and its trace has every step but no secret', async () => {
  const { tokens, trace, handle, page } = await launch({ user: asAnn.id, encounter: ann.visits[0].id });
  expect(tokens).toMatchObject({
    patient: ann.id,
    encounter: ann.visits[0].id,
    fhirUser: expect.stringContaining(ann.id),
  });
  expect(await statusOf(tokens, ann.vital)).toBe(200);
  expect(await statusOf(tokens, ben.vital)).toBe(404);
  await fhir(tokens).get(`Patient?access_token=short-secret&name=${tokens.refresh_token}&given=${tokens.id_token}`);

  const steps = await trace(6);
  expect(outline(steps).slice(0, 5)).toEqual([...SIGNED_IN, 'FHIR call', expect.stringMatching(/^FHIR call: ./)]);
  expect(steps[3]).toMatchObject({ request: `GET /fhir/${keyOf(ann.vital)}`, status: 200 });
  for (const secret of [
    handle,
    page.answer.code,
    tokens.access_token,
    tokens.refresh_token,
    tokens.id_token.slice(-40),
    'short-secret',
  ])
    expect(JSON.stringify(steps)).not.toContain(secret);
});

test('a trace is for whoever started it, and holds only its own launch', async () => {
  const [first, second] = [await launch(), await launch()];
  await statusOf(first.tokens, ann.vital);
  await first.trace(4);
  expect(outline(await second.trace(3))).toEqual(SIGNED_IN);
  for (const [role, status] of [
    ['admin', 404],
    ['practitioner', 403],
  ]) {
    const other = httpClient(`${url}/api`, await (await createUser({ tenants: [tenant], roles: [role] })).token());
    expect((await other.get(`sandbox/launches/${first.id}`)).status).toBe(status);
  }
});

test('a handle works once, and without one the user has to sign in', async () => {
  const { handle } = await launch();
  expect((await app.authorize({ launch: handle, scope: EHR })).page.answer.error).toBe('invalid_request');
  expect((await app.authorize({ scope: EHR })).page.valuesOf('password')).toHaveLength(1);
});

test("nobody launches as another tenant's user, or on a patient whom the user cannot see", async () => {
  const stranger = await createUser({ tenants: [otherTenant], roles: ['practitioner'] });
  expect((await api.post('sandbox/launches', { ...request, user: stranger.id })).body.errors).toHaveProperty('user');
  expect((await api.post('sandbox/launches', { ...request, user: asAnn.id, patient: ben.id })).status).toBe(404);
  expect(
    (await api.post('sandbox/launches', { ...request, launchUrl: 'javascript:alert(1)' })).body.errors,
  ).toHaveProperty('launchUrl');
});

test.each([
  [{ redirect_uri: `${APP_ORIGIN}/elsewhere` }, /redirect_uri/],
  [{ client_id: 'my-own-id' }, /client/],
  [{ aud: `${APP_ORIGIN}/fhir` }, /aud must be/],
])('the trace gives the reason why %j fails', async (params, reason) => {
  const [{ failure }] = await (await launch({}, params)).trace(1);
  expect(failure).toMatch(reason);
});

test('an expired token is refused, and the refreshed one works', async () => {
  const { tokens, trace } = await launch({ simulate: 'expired-token' });
  expect(await statusOf(tokens, ann.vital)).toBe(401);
  expect(await statusOf((await app.refresh(tokens.refresh_token)).body, ann.vital)).toBe(200);
  expect(outline(await trace(6))).toEqual([
    ...SIGNED_IN,
    'FHIR call: The token has expired.',
    'Token request',
    'FHIR call',
  ]);
});

test('a refused consent reaches the app as access_denied', async () => {
  const { page, trace } = await launch({ simulate: 'refused-consent' });
  expect(page.answer.error).toBe('access_denied');
  expect(outline(await trace(2))[1]).toBe('Authorization response: access_denied: The user declined.');
});

test('a narrowed grant reads the patient and nothing else', async () => {
  const { tokens } = await launch({ simulate: 'narrowed-grant' });
  expect(tokens.scope.split(' ').filter((scope) => scope.includes('.'))).toEqual(['patient/Patient.rs']);
  expect([await statusOf(tokens, ann.patient), await statusOf(tokens, ann.vital)]).toEqual([200, 403]);
});

test('the consent page can be shown', async () => {
  const { page } = await launch({ showConsent: true });
  expect(page.words).toContain(`signed in as ${doctor.username}`);
  expect((await page.submit({ decision: 'allow' })).answer).toHaveProperty('code');
});
