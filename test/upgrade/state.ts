import { hash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import { REALM } from '#local-stack';
import { download, runExport, settled } from '../exports/jobs.js';
import { observation } from '../fhir/clinic.js';
import { counts, countsOf, ndjson } from '../imports/importer.js';
import { APP_ORIGIN } from '../smart/practice.js';
import {
  eventually,
  fhirClient,
  httpClient,
  keycloakAdmin,
  keyOf,
  postForm,
  resourcesOf,
  runCli,
  tempFolder,
  unique,
} from '../support/index.js';

// Fixtures of earlier releases hold what `makeState` gave then, so `partsOf` asks only for what a state has.

/** For the gateway that `makeState` works on. */
export const STATE_SETTINGS = { CHARTGATE_ALERT_DENIALS_PER_HOUR: '1' };

const digestOf = (bytes: Buffer) => hash('sha256', bytes);
const person = (id: string, given: string) => ({
  resourceType: 'Patient',
  id,
  name: [{ family: 'Imported', given: [given] }],
  birthDate: '1955-05-05',
  address: [{ line: ['1 Test Street'], city: 'Testville' }],
});

async function stage(api, source: string, name: string, content: string) {
  const { id } = (await api.post('imports', { source })).body;
  expect((await api.post(`imports/${id}/files?name=${name}`, Buffer.from(content))).status).toBe(204);
  return id;
}

async function finish(api, id: string) {
  await api.post(`imports/${id}/start`);
  let report;
  await eventually(async () => expect((report = (await api.get(`imports/${id}`)).body).status).toBe('completed'), 60);
  return report;
}

async function makeImports(api) {
  const ida = person('1', 'Ida');
  // The last two are known by digests: one has no id, and one makes a stand-in for its missing practitioner.
  const performer = [{ reference: 'Practitioner?identifier=urn:example:staff|7' }];
  const source = ndjson([
    ida,
    observation(ida, 'vital-signs'),
    { id: '2', ...observation(ida, 'laboratory', { performer }) },
  ]);
  const done = await finish(api, await stage(api, 'old', 'old.ndjson', source));
  expect(countsOf(done)).toEqual(counts({ created: 3 }));

  const doubtful = await stage(
    api,
    'other',
    'other.ndjson',
    ndjson([person('9', 'Ida'), observation(person('9', 'Ida'), 'laboratory')]),
  );
  await api.post(
    `imports/${doubtful}/files?name=more.csv`,
    Buffer.from('id,first_name,last_name,birth_date,shoe_size\n8,Max,Mock,1990-01-02,9\n'),
  );
  const [, unstarted] = [
    await finish(api, doubtful),
    await stage(api, 'late', 'late.ndjson', ndjson([{ resourceType: 'Organization', name: 'Test lab' }])),
  ];
  return { source, done: done.id, doubtful, unstarted };
}

/** A file with a context of its own that is attached to a second chart, which only the gateway's list knows. */
async function makeFiles({ base, api, ann, ben, asAnn }) {
  const fhir = fhirClient(base, api.token);
  const upload = async (headers = {}) => {
    const reply = await fhir.post('Binary', 'A note', { 'content-type': 'text/plain', ...headers });
    return /Binary\/[^/]+/.exec(reply.headers.get('location'))[0];
  };
  const file = await upload({ 'x-security-context': keyOf(ben.patient) });
  const subject = { reference: keyOf(ann.patient) };
  await fhir.post('DocumentReference', {
    resourceType: 'DocumentReference',
    subject,
    content: [{ attachment: { url: file } }],
  });
  // To refuse a file, the gateway scans the tenant.
  expect((await fhirClient(base, await asAnn.token()).get(await upload())).status).toBe(404);
  return file;
}

/** Keycloak refuses every change to this account, for its last name, so the gateway keeps its deactivation. */
async function deactivateInvalidAccount({ api, tenant }) {
  const username = `${unique('locum')}@example.org`;
  const user = {
    username,
    email: username,
    firstName: 'Test',
    lastName: 'Name (locum)',
    enabled: true,
    groups: [`/tenants/${tenant}`],
  };
  const { results } = await keycloakAdmin().realms.partialImport({
    realm: REALM,
    rep: { ifResourceExists: 'FAIL', users: [user] },
  });
  expect((await api.post(`users/${results[0].id}/deactivate`)).status).toBe(204);
  return results[0].id;
}

/** Uses the product until it has stored something of every kind, and gives, as JSON, what is needed to find it again. */
export async function makeState(practice) {
  const { gateway, url, base, api, ann, asAnn, doctor } = practice;
  const app = await practice.register('client_secret_basic');
  const scope = `launch/patient openid offline_access patient/*.rs patient/Basic.cruds?code=${APP_ORIGIN}|`;
  const [tokens, revoked] = [await app.launch(asAnn, { scope }), await app.launch(doctor, { patient: ann.id })];
  await app.call('revoke', { token: revoked.refresh_token });
  const { body: appState } = await fhirClient(`${url}/fhir/_app-state/Basic`, tokens.access_token).post('', {
    resourceType: 'Basic',
    subject: { reference: `${base}/${keyOf(ann.patient)}` },
    code: { coding: [{ system: APP_ORIGIN, code: 'theme' }] },
    extension: [{ url: `${APP_ORIGIN}/value`, valueString: 'dark' }],
  });
  const patientsApi = await practice.apiOf(asAnn);
  for (const path of ['users', 'apps', 'exports']) expect((await patientsApi.get(path)).status).toBe(403);
  expect(await practice.statusOf(tokens, ann.vital)).toBe(200);

  const brand = (await api.put('brand', { name: 'Test practice', website: 'https://practice.example.org' })).body;
  const registrationToken = (await api.post('apps/registration-tokens')).body.token;
  const [imports, ...exported] = await Promise.all([
    makeImports(api),
    ...['ndjson', 'csv'].map((format) => runExport(api, { format, resourceTypes: ['Patient', 'Encounter'] })),
  ]);
  const [file, deactivatedUser] = [await makeFiles(practice), await deactivateInvalidAccount(practice)];
  let alert;
  await eventually(
    async () => expect(([alert] = (await api.get('audit/security-alerts')).body.data)).toHaveLength(1),
    20,
  );
  const [event] = resourcesOf((await fhirClient(base, api.token).get(`AuditEvent?patient=${ann.id}`)).body);

  const checkpoint = join(tempFolder(), 'checkpoint.json');
  expect((await runCli(['audit', 'verify', '--save-checkpoint', checkpoint], { env: gateway.env })).code).toBe(0);
  return {
    publicUrl: url,
    patient: ann.id,
    audit: { event, checkpoint: JSON.parse(readFileSync(checkpoint, 'utf8')) },
    alert,
    app: { id: app.id, secret: app.secret },
    tokens,
    revokedRefreshToken: revoked.refresh_token,
    appState: { id: appState.id, extension: appState.extension },
    brand,
    registrationToken,
    exports: exported.map(({ job, bytes }) => ({ id: job.id, sha256: digestOf(bytes) })),
    imports,
    file,
    deactivatedUser,
  };
}

export const refreshAt = (url: string, { id, secret }, refresh_token: string) =>
  postForm(
    `${url}/oauth/token`,
    { grant_type: 'refresh_token', refresh_token },
    { authorization: `Basic ${btoa(`${id}:${secret}`)}` },
  );

/** Each part of the state, as its users would reach it. Some use up what they check, so each runs once. */
const PARTS = {
  async 'the audit trail'({ gateway, api, state }) {
    const file = join(tempFolder(), 'checkpoint.json');
    writeFileSync(file, JSON.stringify(state.audit.checkpoint));
    const { stdout } = await runCli(['audit', 'verify', '--json', '--checkpoint', file], { env: gateway.env });
    expect(JSON.parse(stdout)).toMatchObject({ intact: true, pruned: 0, problems: [] });
    const { body } = await fhirClient(`${gateway.url}/fhir`, api.token).get(
      `AuditEvent?patient=${state.patient}&_count=200`,
    );
    const { id, recorded, action } = state.audit.event;
    expect(resourcesOf(body)).toContainEqual(expect.objectContaining({ id, recorded, action }));
  },

  async 'security alerts'({ api, state }) {
    const { id, kind, userId } = state.alert;
    expect((await api.get('audit/security-alerts')).body.data).toContainEqual(
      expect.objectContaining({ id, kind, userId }),
    );
  },

  async 'access tokens and app state'({ gateway: { url }, state }) {
    const app = httpClient(url, state.tokens.access_token);
    expect((await app.get(`fhir/Patient/${state.patient}`)).body).toMatchObject({ id: state.patient });
    expect((await app.get(`fhir/_app-state/Basic/${state.appState.id}`)).body).toMatchObject(state.appState);
  },

  async "apps' secrets, grants and the signing key"({ gateway: { url }, state: { app, tokens, revokedRefreshToken } }) {
    expect((await refreshAt(url, { ...app, secret: 'wrong' }, tokens.refresh_token)).body.error).toBe('invalid_client');
    expect((await refreshAt(url, app, revokedRefreshToken)).body.error).toBe('invalid_grant');
    const renewed = await refreshAt(url, app, tokens.refresh_token);
    expect(renewed).toMatchObject({ status: 200, body: { patient: tokens.patient } });

    const keys = createLocalJWKSet((await httpClient(url).get('oauth/jwks')).body);
    const signerOf = async (token) =>
      (await jwtVerify(token, keys, { currentDate: new Date(decodeJwt(token).iat! * 1000) })).protectedHeader.kid;
    expect(await signerOf(renewed.body.id_token)).toBe(await signerOf(tokens.id_token));
  },

  async 'the brand and a registration token'({ gateway, api, state }) {
    expect((await api.get('brand')).body).toEqual(state.brand);
    const metadata = { client_name: 'Late app', redirect_uris: [`${APP_ORIGIN}/callback`], scope: 'openid' };
    const { body } = await httpClient(gateway.url, state.registrationToken).post('oauth/register', metadata);
    expect((await api.get(`apps/${body.client_id}`)).body).toMatchObject(metadata);
  },

  async 'exports and their files'({ api, state }) {
    expect(state.exports).not.toEqual([]);
    for (const { id, sha256 } of state.exports) {
      await settled(api, id, ['completed']);
      expect(digestOf((await download(api, id)).bytes)).toBe(sha256);
    }
  },

  async 'imports and their records'({ api, state: { imports } }) {
    expect(countsOf((await api.get(`imports/${imports.done}`)).body)).toEqual(counts({ created: 3 }));
    expect((await api.get(`imports/${imports.doubtful}/reviews`)).body.data).toMatchObject([
      { incoming: { name: 'Ida Imported' } },
    ]);
    const ids = [await stage(api, 'old', 'old.ndjson', imports.source), imports.unstarted];
    const reports = await Promise.all(ids.map((id) => finish(api, id)));
    expect(reports.map(countsOf)).toEqual([counts({ unchanged: 3 }), counts({ created: 1 })]);
  },
};

const PARTS_SINCE_0_2 = {
  async 'attached files'({ gateway: { url }, state }) {
    expect((await httpClient(url, state.tokens.access_token).get(`fhir/${state.file}`)).text).toBe('A note');
  },

  async 'a deactivation that Keycloak has refused'({ api, state }) {
    expect((await api.get(`users/${state.deactivatedUser}`)).body.enabled).toBe(false);
  },
};

/** The newer parts come first, since an older one uses up the tokens. */
export const partsOf = (state) => ({ ...(state.file && PARTS_SINCE_0_2), ...PARTS });

export async function expectWhole(gateway, adminToken: string, state) {
  const api = httpClient(`${gateway.url}/api`, adminToken);
  await Promise.all(Object.values(partsOf(state)).map((check) => check({ gateway, api, state })));
}
