import { readFileSync } from 'node:fs';
import { decodeJwt } from 'jose';
import { planRealm, readDefinition, shippedRealmFile } from '#realm';
import { createTenant, createUser, keycloakAdmin, stack } from '../support/index.js';
import { scratchRealm } from './scratch-realm.js';

const admin = keycloakAdmin();
const realmUrl = `${stack.keycloak.url}/realms/fhirhub`;
const tenant = await createTenant();
const user = await createUser({
  tenants: [tenant],
  roles: ['practitioner'],
  fhirUser: 'Practitioner/7',
  patientIds: ['a'],
});

test('the file has no user, secret or variable, and Keycloak imports it as it is', async () => {
  const text = readFileSync(shippedRealmFile, 'utf8');
  expect(text).not.toMatch(/"(users|secret|password|loginTheme|eventsListeners)"|\$\{[A-Z]/);
  const realm = scratchRealm();
  await admin.realms.create({ ...JSON.parse(text), realm });
  expect((await planRealm(stack.keycloak, readDefinition([shippedRealmFile], { env: {}, realm }))).changes).toEqual([]);
});

const identity = {
  sub: user.id,
  preferred_username: user.username,
  groups: [`/tenants/${tenant}`],
  fhirUser: 'Practitioner/7',
  fhir_patient_id: ['a'],
  realm_access: { roles: expect.arrayContaining(['practitioner', 'nurse', 'front_desk']) },
};

test('a first-party token has the audience, a session, the composite roles and the FHIR identity', async () => {
  const claims = decodeJwt(await user.token());
  expect(claims).toMatchObject({ ...identity, sid: expect.any(String) });
  expect([claims.aud].flat()).toContain('fhirhub-frontend');
  expect(claims.realm_access.roles).not.toContain('admin');
});

test.each([
  ['fhirhub-frontend', true],
  ['chartgate-smart', false],
])('a token of %s has the identity; valid at the gateway: %s', async (clientId, valid) => {
  const [{ id }] = await admin.clients.find({ clientId });
  const claims = await admin.clients.evaluateGenerateAccessToken({ id, userId: user.id, scope: 'openid' });
  expect(claims).toMatchObject(identity);
  expect([claims.aud].flat().includes('fhirhub-frontend')).toBe(valid);
});

test.each(['fhirhub-frontend', 'chartgate-smart'])('%s insists on PKCE', async (client_id) => {
  const query = { client_id, response_type: 'code', redirect_uri: `${stack.publicUrl}/oauth/keycloak/callback` };
  const response = await fetch(`${realmUrl}/protocol/openid-connect/auth?${new URLSearchParams(query)}`, {
    redirect: 'manual',
  });
  expect(response.headers.get('location')).toMatch(
    /^http:.*\/oauth\/keycloak\/callback\?error=invalid_request.*code_challenge/,
  );
});

const grant = async (form) =>
  (
    await fetch(`${realmUrl}/protocol/openid-connect/token`, { method: 'POST', body: new URLSearchParams(form) })
  ).json();

test('the front end has no password grant', async () => {
  const { username, password } = user;
  expect(await grant({ grant_type: 'password', client_id: 'fhirhub-frontend', username, password })).toMatchObject({
    error: 'unauthorized_client',
  });
});

test.each([
  ['GET', 'users?max=1', 200],
  ['GET', 'events?max=1', 200],
  ['POST', 'roles', 403],
  ['POST', 'clients', 403],
  ['POST', `users/${user.id}/impersonation`, 403],
])('the service account: %s %s is %i', async (method, path, status) => {
  const { access_token } = await grant({
    grant_type: 'client_credentials',
    client_id: 'fhirhub-backend',
    client_secret: stack.env.CHARTGATE_KEYCLOAK_CLIENT_SECRET,
  });
  const response = await fetch(`${stack.keycloak.url}/admin/realms/fhirhub/${path}`, {
    method,
    headers: { authorization: `Bearer ${access_token}`, 'content-type': 'application/json' },
    body: method === 'POST' ? '{}' : undefined,
  });
  expect(response.status).toBe(status);
});

test.each([
  [{}, 204],
  [{ fhirUser: ['Practitioner/8'] }, 400],
  [{ fhir_patient_id: ['a', 'b'] }, 400],
])(
  'editing their own account with the attributes %j is %i, and the FHIR identity stays',
  async (attributes, status) => {
    const response = await fetch(`${realmUrl}/account`, {
      method: 'POST',
      headers: {
        authorization: `Bearer ${await user.token()}`,
        'content-type': 'application/json',
        accept: 'application/json',
      },
      body: JSON.stringify({
        username: user.username,
        email: user.email,
        firstName: 'New',
        lastName: 'Name',
        attributes,
      }),
    });
    expect(response.status).toBe(status);
    expect((await admin.users.findOne({ id: user.id })).attributes).toEqual({
      fhirUser: ['Practitioner/7'],
      fhir_patient_id: ['a'],
    });
  },
);
