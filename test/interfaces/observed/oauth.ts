import { hash } from 'node:crypto';
import { decodeJwt } from 'jose';
import { APP_ORIGIN } from '../../smart/practice.js';
import { createBackendService, keyOf } from '../../support/index.js';
import { shapeOf, shapeOfAnswer } from '../shape.js';
import { wordsOf } from './exchanges.js';

const redirect_uri = `${APP_ORIGIN}/callback`;
const SCOPE = `launch openid fhirUser profile offline_access patient/*.rs patient/Basic.cruds?code=${APP_ORIGIN}|`;
const VERIFIER = 'v'.repeat(43);

export async function useDiscovery({ send }, { url, api }) {
  const describe = ({ body }) => wordsOf(body, url);
  for (const path of ['fhir/.well-known/smart-configuration', 'oauth/.well-known/openid-configuration']) {
    await send(`GET /${path}`, path, { describe });
  }
  await api.put('brand', { name: 'Test practice', website: 'https://practice.example.org' });
  for (const path of ['oauth/jwks', 'oauth/style.json', 'oauth/brands']) await send(`GET /${path}`, path);
}

async function register({ send }, { api }) {
  const { token } = (await api.post('apps/registration-tokens')).body;
  const body = {
    client_name: 'Recorded app',
    redirect_uris: [redirect_uri],
    launch_uri: `${APP_ORIGIN}/launch`,
    scope: SCOPE,
    token_endpoint_auth_method: 'client_secret_basic',
  };
  const { body: app } = await send('POST /oauth/register', 'oauth/register', { token, body });
  await api.post(`apps/${app.client_id}/enable`);
  return { id: app.client_id, headers: { authorization: `Basic ${btoa(`${app.client_id}:${app.client_secret}`)}` } };
}

/** A browser makes this request, and the app sees only the query that comes back to it. */
async function authorize({ shapes }, practice, app) {
  const { url, base, doctor, ann } = practice;
  const query = {
    response_type: 'code',
    client_id: app.id,
    redirect_uri,
    scope: SCOPE,
    state: 'recorded-state',
    aud: base,
    launch: await practice.handleFor(doctor, app, { patient: ann.id, encounter: ann.visits[0].id }),
    code_challenge: hash('sha256', VERIFIER, 'base64url'),
    code_challenge_method: 'S256',
  };
  const signIn = await practice.browser().visit(`${url}/oauth/authorize?${new URLSearchParams(query)}`);
  const consent = await practice.signIn(signIn, doctor);
  const { answer } = await consent.submit({ decision: 'allow' });
  shapes['GET /oauth/authorize'] = { $takes: shapeOf(query), redirect: shapeOf(answer) };
  return answer.code;
}

async function useAppState({ send }, { base, ann }, token: string) {
  const path = 'fhir/_app-state/Basic';
  const subject = `${base}/${keyOf(ann.patient)}`;
  const body = {
    resourceType: 'Basic',
    subject: { reference: subject },
    code: { coding: [{ system: APP_ORIGIN, code: 'theme' }] },
    extension: [{ url: `${APP_ORIGIN}/value`, valueString: 'dark' }],
  };
  const { id } = (await send('app state, create', path, { token, body })).body;
  await send('app state, search', path, { token, query: { subject, code: `${APP_ORIGIN}|theme` } });
  await send('app state, read', `${path}/${id}`, { token });
  const headers = { 'if-match': 'W/"1"' };
  await send('app state, update', `${path}/${id}`, { method: 'PUT', token, headers, body: { ...body, id } });
  await send('app state, delete', `${path}/${id}`, { method: 'DELETE', token, headers: { 'if-match': 'W/"2"' } });
}

export async function useLaunch(log, practice) {
  const { send } = log;
  const app = await register(log, practice);
  const { headers } = app;
  const code = await authorize(log, practice, app);

  const form = { grant_type: 'authorization_code', code, redirect_uri, code_verifier: VERIFIER };
  const describe = ({ body }) => ({ ...shapeOfAnswer(body), 'claims of id_token': shapeOf(decodeJwt(body.id_token)) });
  const { body: first } = await send('POST /oauth/token, with a code', 'oauth/token', { headers, form, describe });
  const refresh = { grant_type: 'refresh_token', refresh_token: first.refresh_token };
  const { body: tokens } = await send('POST /oauth/token, to refresh', 'oauth/token', { headers, form: refresh });

  await send('read, outside the scopes', `fhir/${keyOf(practice.ben.patient)}`, { token: tokens.access_token });
  await useAppState(log, practice, tokens.access_token);

  const introspection = { headers, form: { token: tokens.access_token } };
  await send('POST /oauth/introspect', 'oauth/introspect', introspection);
  await send('POST /oauth/revoke', 'oauth/revoke', { headers, form: { token: tokens.refresh_token } });
  await send('POST /oauth/introspect, once revoked', 'oauth/introspect', introspection);
  await send('POST /oauth/token, refused', 'oauth/token', { headers, form: refresh });
}

export async function useBackendService({ send }, { url, tenant, api }) {
  const scope = 'system/Patient.rs';
  const { clientId, key } = await createBackendService(url, { tenant, scope, adminToken: api.token });
  const form = { grant_type: 'client_credentials', scope, ...(await key.credentials(clientId, `${url}/oauth/token`)) };
  await send('POST /oauth/token, as a service', 'oauth/token', { form });
}
