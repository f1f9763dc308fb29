import { setTimeout } from 'node:timers/promises';
import { createRemoteJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { freePort } from '#local-stack';
import {
  createBackendService,
  createUser,
  eventually,
  fhirClient,
  keycloakAdmin,
  keyOf,
  postForm,
  sql,
  stack,
  startFaultProxy,
  startGateway,
} from '../support/index.js';
import { EHR, openPractice } from './practice.js';

const practice = await openPractice({ CHARTGATE_ACCOUNT_CHECK_SECONDS: '1' });
const { gateway, url, tenant, otherTenant, ann, ben, doctor, asAnn, api, statusOf, register } = practice;
const [app, keycloak] = [await register(), keycloakAdmin()];
const query = (text: string, values?) => sql(gateway.env.CHARTGATE_DATABASE_URL, text, values);
const { CHARTGATE_PORT, ...sameDeployment } = gateway.env;
const replica = await startGateway(sameDeployment);
const onReplica = async ({ access_token }) =>
  (await fhirClient(`${replica.url}/fhir`, access_token).get(keyOf(ann.patient))).status;
const introspect = async (token) => (await app.call('introspect', { token })).body;
const life = async (tokens) => [await statusOf(tokens, ann.patient), (await app.refresh(tokens.refresh_token)).status];
const eightAtOnce = async (call) =>
  (await Promise.all(Array.from({ length: 8 }, call))).sort((a: never, b: never) => a['status'] - b['status']) as {
    status: number;
    body;
  }[];
const newPatient = (patientIds = [ann.id]) => practice.user(['patient'], { patientIds });

describe('single use', () => {
  test('item 90: a code used twice fails, and ends the tokens issued from it', async () => {
    const { answer, exchange } = await app.approve(asAnn);
    const tokens = (await exchange(answer.code)).body;
    expect(await statusOf(tokens, ann.patient)).toBe(200);
    expect((await exchange(answer.code)).body.error).toBe('invalid_grant');
    expect(await life(tokens)).toEqual([401, 400]);
  });

  test('of eight exchanges or refreshes at once, one succeeds, and the replay ends its tokens', async () => {
    const [{ answer, exchange }, { refresh_token }] = [await app.approve(asAnn), await app.launch(asAnn)];
    for (const call of [() => exchange(answer.code), () => app.refresh(refresh_token)]) {
      const replies = await eightAtOnce(call);
      expect(replies.map(({ status }) => status)).toEqual([200, ...Array(7).fill(400)]);
      expect(await life(replies[0].body)).toEqual([401, 400]);
    }
  });

  test('a double click on Allow makes one grant', async () => {
    const user = await newPatient();
    const { page } = await app.begin(user);
    const pages = await Promise.all([1, 2].map(() => page.submit({ decision: 'allow' })));
    expect(pages.some(({ answer }) => answer.code)).toBe(true);
    expect(await query('select from smart_grants where user_id = $1', [user.id])).toHaveLength(1);
  });
});

describe('revocation', () => {
  test("item 50: the management page ends an app's access, on every replica, and nobody else's", async () => {
    const [user, agent] = [await newPatient(), practice.browser()];
    const [tokens, others] = [await app.launch(user), await app.launch(asAnn)];
    expect([await onReplica(tokens), await onReplica(others)]).toEqual([200, 200]);

    const page = await practice.signIn(await agent.visit(`${url}/oauth/manage`), user);
    expect(page.words).toMatch(/Test app Ann Example Allowed .* until you take it back/);
    expect((await page.submit({ app: app.id, token: 'forged' })).status).toBe(403);
    expect((await page.submit({ app: app.id })).words).toContain('No app has access');
    await eventually(async () => expect(await onReplica(tokens)).toBe(401), 2);
    expect([await life(tokens), await life(others)]).toEqual([
      [401, 400],
      [200, 200],
    ]);

    await keycloak.users.logout({ id: user.id });
    expect((await agent.visit(`${url}/oauth/manage`)).valuesOf('password')).toHaveLength(1);
  });

  test('item 92: two launches in one browser keep their own contexts, and end one by one', async () => {
    const [parent, agent] = [await newPatient([ann.id, ben.id]), practice.browser()];
    const [first, second] = [await app.begin(parent, { agent }), await app.begin(parent, { agent })];
    const consents = [await first.page.submit({ patient: ann.id }), await second.page.submit({ patient: ben.id })];
    const finish = async ({ exchange }, consent) => {
      const { body } = await exchange((await consent.submit({ decision: 'allow' })).answer.code);
      return (await app.refresh(body.refresh_token)).body;
    };
    const [forBen, forAnn] = [await finish(second, consents[1]), await finish(first, consents[0])];
    expect([(await introspect(forAnn.access_token)).patient, (await introspect(forBen.access_token)).patient]).toEqual([
      ann.id,
      ben.id,
    ]);
    expect([await statusOf(forAnn, ben.patient), await statusOf(forBen, ann.patient)]).toEqual([404, 404]);

    const own = await practice.apiOf(parent);
    const [{ clientId, name, grants }] = (await own.get('me/apps')).body;
    expect([name, grants.map(({ patient }) => patient)]).toEqual(['Test app', [ann.id, ben.id]]);
    const path = `me/apps/${clientId}/grants/${grants[0].id}`;
    expect([(await api.delete(path)).status, (await own.delete(path)).status]).toEqual([404, 204]);
    expect([await life(forAnn), await statusOf(forBen, ben.patient)]).toEqual([[401, 400], 200]);
    expect([(await own.delete(`me/apps/${clientId}`)).status, await statusOf(forBen, ben.patient)]).toEqual([204, 401]);
  });

  test.each(['access_token', 'refresh_token'])(
    'an app, and no other, ends a launch by revoking its %s',
    async (kind) => {
      const tokens = await app.launch(asAnn);
      expect([
        (await (await register()).call('revoke', { token: tokens[kind] })).status,
        await statusOf(tokens, ann.patient),
      ]).toEqual([200, 200]);
      expect([(await app.call('revoke', { token: tokens[kind] })).status, ...(await life(tokens))]).toEqual([
        200, 401, 400,
      ]);
    },
  );

  test('a replica that has lost its notifications does not trust its cache', async () => {
    const tokens = await app.launch(asAnn);
    expect(await onReplica(tokens)).toBe(200);
    await query('update smart_grants set revoked_at = now() where user_id = $1', [asAnn.id]);
    const listeners =
      "select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and query in ('listen chartgate', 'select 1')";
    expect((await query(listeners)).length).toBeGreaterThanOrEqual(2);
    await eventually(async () => expect(await onReplica(tokens)).toBe(401), 2);
  });

  test('deleting an app ends its tokens and a launch under way', async () => {
    const doomed = await register();
    const [tokens, { page }] = [await doomed.launch(asAnn), await doomed.begin(asAnn)];
    expect([
      await statusOf(tokens, ann.patient),
      (await api.delete(`apps/${doomed.id}`)).status,
      await statusOf(tokens, ann.patient),
    ]).toEqual([200, 204, 401]);
    expect((await page.submit({ decision: 'allow' })).words).toContain('unauthorized_client');
  });
});

describe('a grant', () => {
  test('item 89: from online_access ends at sign-out, and from offline_access does not', async () => {
    const user = await newPatient();
    const [online, offline] = [await app.launch(user, { scope: 'online_access patient/*.rs' }), await app.launch(user)];
    const renewed = await app.refresh(online.refresh_token);
    await keycloak.users.logout({ id: user.id });
    const refused = await app.refresh(renewed.body.refresh_token);
    expect([renewed.status, refused.body.error_description, await life(offline)]).toEqual([
      200,
      expect.stringContaining('signed out'),
      [200, 200],
    ]);
  });

  test.each([
    ['hour', undefined],
    ['day', 1],
    ['month', 30],
    ['year', 180],
    ['open', 180],
  ])('items 58, 89: approved as %j has a refresh token of %s days', async (duration, days) => {
    const { refresh_token, scope } = await app.launch(asAnn, { consent: { duration } });
    const token = refresh_token && (await introspect(refresh_token));
    expect([token && Math.round((token.exp - token.iat) / 86_400), scope.includes('offline_access')]).toEqual([
      days,
      days !== undefined,
    ]);
  });

  test('item 89: ends when its approval does', async () => {
    const user = await newPatient();
    const tokens = await app.launch(user);
    await query('update smart_grants set expires_at = now() where user_id = $1', [user.id]);
    expect(await life(tokens)).toEqual([401, 400]);
  });

  test('shrinks with a lost role, and does not grow with a new one', async () => {
    const user = await practice.user(['nurse', 'front_desk']);
    const tokens = await app.launch(user, { scope: 'offline_access user/Patient.crs user/Condition.rs' });
    expect([tokens.scope, await statusOf(tokens, ann.condition)]).toEqual([
      'offline_access user/Patient.rs user/Condition.rs',
      200,
    ]);
    const role = async (name) => ({
      id: user.id,
      roles: [{ id: (await keycloak.roles.findOneByName({ name })).id, name }],
    });
    await keycloak.users.delRealmRoleMappings(await role('nurse'));
    await eventually(async () => expect(await statusOf(tokens, ann.condition)).toBe(403));
    expect([await statusOf(tokens, ann.patient), (await introspect(tokens.access_token)).scope]).toEqual([
      200,
      'offline_access user/Patient.rs',
    ]);
    expect((await app.refresh(tokens.refresh_token)).body.scope).toBe('offline_access user/Patient.rs');

    const asReceptionist = await app.launch(user, { scope: 'user/Patient.rs user/Observation.rs' });
    await keycloak.users.addRealmRoleMappings(await role('nurse'));
    await eventually(async () => expect(await statusOf(tokens, ann.condition)).toBe(200));
    expect(await statusOf(asReceptionist, ann.vital)).toBe(403);
  });

  test('shrinks with a lost patient link, and does not grow with a new one', async () => {
    const parent = await newPatient();
    const [bound, wide] = [await app.launch(parent), await app.launch(parent, { scope: 'user/Patient.rs' })];
    const stored = await keycloak.users.findOne({ id: parent.id });
    await keycloak.users.update({ id: parent.id }, { ...stored, attributes: { fhir_patient_id: [ben.id] } });
    await eventually(async () => expect(await statusOf(bound, ann.patient)).toBe(403));
    expect([
      await statusOf(bound, ann.lab),
      await statusOf(wide, ann.patient),
      await statusOf(wide, ben.patient),
    ]).toEqual([403, 403, 403]);
  });

  test('dies for good when its user is deactivated', async () => {
    const user = await newPatient();
    const tokens = await app.launch(user);
    expect([await statusOf(tokens, ann.patient), (await api.post(`users/${user.id}/deactivate`)).status < 300]).toEqual(
      [200, true],
    );
    await eventually(async () =>
      expect(await query('select from smart_grants where user_id = $1 and revoked_at is null', [user.id])).toEqual([]),
    );
    await keycloak.users.update({ id: user.id }, { ...(await keycloak.users.findOne({ id: user.id })), enabled: true });
    await user.token();
    expect(await life(tokens)).toEqual([401, 400]);
  });

  test("is not revived by reactivating an account that Keycloak's console disabled", async () => {
    const user = await newPatient();
    const tokens = await app.launch(user);
    await api.post(`users/${user.id}/reactivate`);
    expect(await statusOf(tokens, ann.patient)).toBe(200);
    await keycloak.users.update({ id: user.id }, { enabled: false });
    await api.post(`users/${user.id}/reactivate`);
    expect([await life(tokens), await life(await app.launch(user))]).toEqual([
      [401, 400],
      [200, 200],
    ]);
  });

  test("ends when an administrator ends its user's sessions, and nobody else's does", async () => {
    const user = await newPatient();
    const online = await app.launch(user, { scope: 'online_access patient/*.rs' });
    const [offline, other] = [await app.launch(user), await app.launch(asAnn)];
    await api.delete(`users/${user.id}/sessions`);
    expect([await life(online), await life(offline), await life(other)]).toEqual([
      [401, 400],
      [401, 400],
      [200, 200],
    ]);
  });

  test("ends with its user's sessions though Keycloak fails to end them", async () => {
    const user = await newPatient();
    const tokens = await app.launch(user);
    const proxy = await startFaultProxy(stack.keycloak.url);
    proxy.intercept((call, forward) => (call.url.endsWith('/logout') ? { status: 500 } : forward()));
    const faulty = await startGateway({ ...sameDeployment, CHARTGATE_KEYCLOAK_URL: proxy.url });
    expect((await api.delete(`${faulty.url}/api/users/${user.id}/sessions`)).status).toBe(502);
    await eventually(async () => expect(await statusOf(tokens, ann.patient)).toBe(401));
    await faulty.stop();
  });

  test('stops when its user leaves the tenant', async () => {
    const user = await newPatient();
    const tokens = await app.launch(user);
    await keycloak.users.delFromGroup({
      id: user.id,
      groupId: (await keycloak.users.listGroups({ id: user.id }))[0].id,
    });
    await eventually(async () => expect(await statusOf(tokens, ann.patient)).toBe(401));
    expect((await app.refresh(tokens.refresh_token)).body.error).toBe('invalid_grant');
  });
});

test('items 29, 32, 53: introspection tells an app of its own tokens, and a scoped service of its tenant', async () => {
  const [{ access_token: token }, scope] = [await app.launch(asAnn), '__introspect system/Patient.r'];
  const [overseer, foreign] = [
    await createBackendService(url, { tenant, scope, adminToken: api.token }),
    await createBackendService(url, { tenant: otherTenant, scope }),
  ];
  const ask = (bearer, fields = { token }) =>
    postForm(`${url}/oauth/introspect`, fields, bearer ? { authorization: `Bearer ${bearer}` } : {});
  for (const bearer of [token, await overseer.token()])
    expect((await ask(bearer)).body).toMatchObject({ active: true, patient: ann.id, sub: asAnn.id });

  const inactive = [
    ask(await overseer.token('system/Patient.r')),
    ask(await foreign.token()),
    ask(token, { token: 'unknown' }),
    app.call('introspect', { token: 'unknown' }),
    (await register('client_secret_basic')).call('introspect', { token }),
    (await register('none', { scope: 'openid __introspect' })).call('introspect', { token }),
  ];
  for (const { status, body } of await Promise.all(inactive)) expect([status, body]).toEqual([200, { active: false }]);
  expect([(await ask('made-up')).status, (await ask(undefined)).status]).toEqual([401, 400]);
});

describe('what is stored', () => {
  test('holds no token, secret or private key, and neither does the log', async () => {
    const client = await register('client_secret_basic');
    const launch = await practice.handleFor(doctor, client, { patient: ann.id });
    await client.authorize({ scope: EHR, launch });
    const { answer, exchange } = await client.approve(doctor, { scope: EHR, launch });
    const { access_token, refresh_token } = (await exchange(answer.code)).body;
    const tables = ['smart_apps', 'smart_grants', 'smart_records', 'smart_signing_keys', 'audit_records'];
    const stored = JSON.stringify(await Promise.all(tables.map((table) => query(`select * from ${table}`))));
    expect(stored).toContain(client.id);
    expect(gateway.logs()).not.toContain('oidc-provider');
    for (const secret of [client.secret, launch, answer.code, access_token, refresh_token, '"d":'])
      expect([secret, stored.includes(secret), gateway.logs().includes(secret)]).toEqual([secret, false, false]);
  });

  test('has a record of each launch, consent, token and revocation', async () => {
    const user = await createUser({ tenants: [tenant], roles: ['nurse'] });
    await (await app.begin(user)).page.submit({ decision: 'deny' });
    const tokens = await app.launch(user, {
      scope: EHR,
      launch: await practice.handleFor(user, app, { patient: ann.id }),
    });
    await app.call('revoke', { token: tokens.access_token });
    const rows = await query(
      "select * from audit_records where actor_id = $1 and category = 'auth' order by recorded_at, seq",
      [user.id],
    );
    expect(rows.map((row) => [row.interaction, row.outcome, row.tenant, row.patients, row.resources[0]])).toEqual([
      ['smart-consent', 'denied', tenant, [], `App/${app.id}`],
      ...['launch', 'consent', 'token', 'revoke'].map((name) => [
        `smart-${name}`,
        'allowed',
        tenant,
        [ann.id],
        `App/${app.id}`,
      ]),
    ]);
  });

  test('a signing key rotates when due, and live tokens go on working', async () => {
    const before = await app.launch(asAnn);
    await query("update smart_signing_keys set created_at = now() - interval '91 days'");
    const after = (await app.refresh(before.refresh_token)).body;
    const keys = createRemoteJWKSet(new URL(`${replica.url}/oauth/jwks`));
    for (const { id_token } of [before, after]) expect((await jwtVerify(id_token, keys)).payload.sub).toBe(asAnn.id);
    expect(decodeProtectedHeader(after.id_token).kid).not.toBe(decodeProtectedHeader(before.id_token).kid);
    expect(await statusOf(before, ann.patient)).toBe(200);
  });

  test('is swept once it has expired, and a code only with its grant', async () => {
    const user = await newPatient();
    const [live] = [await app.launch(asAnn), await app.launch(user)];
    await query("update smart_grants set expires_at = now() - interval '2 hours' where user_id = $1", [user.id]);
    await query("update smart_records set expires_at = now() - interval '2 hours' where kind = 'LaunchHandle'");
    await query("update smart_signing_keys set retired_at = now() - interval '8 days' where retired_at is not null");
    await startGateway(sameDeployment);
    const left = `select 1 from smart_grants where user_id = $1 union all select 1 from smart_records where kind = 'LaunchHandle'
      or payload->>'accountId' = $1 union all select 1 from smart_signing_keys where retired_at is not null`;
    await eventually(async () => expect(await query(left, [user.id])).toEqual([]));
    expect(await life(live)).toEqual([200, 200]);
  });
});

test('a refresh while Keycloak is away fails for now, and uses nothing up', async () => {
  const tokens = await app.launch(asAnn);
  const cutOff = await startGateway({
    ...sameDeployment,
    CHARTGATE_KEYCLOAK_URL: `http://127.0.0.1:${await freePort()}`,
  });
  const { status, body } = await postForm(`${cutOff.url}/oauth/token`, {
    grant_type: 'refresh_token',
    refresh_token: tokens.refresh_token,
  });
  expect([status, body.error, await life(tokens)]).toEqual([503, 'temporarily_unavailable', [200, 200]]);
});

test("the demo's debug token has the given user, patient, scope and lifetime", async () => {
  const ask = (fields = {}) =>
    api.post(`apps/${app.id}/debug-token`, {
      user: asAnn.username,
      patient: ann.id,
      scope: 'patient/Patient.crs',
      ...fields,
    });
  const tooMany = await ask({ scope: Array.from({ length: 201 }, (_, at) => `patient/Patient.r?_id=${at}`).join(' ') });
  expect([tooMany.status, tooMany.text]).toEqual([400, expect.stringContaining('at most 200 scopes')]);
  const { body } = await ask();
  expect([body.scope, body.patient, await statusOf(body, ann.patient), await statusOf(body, ann.lab)]).toEqual([
    'patient/Patient.rs',
    ann.id,
    200,
    403,
  ]);
  const brief = (await ask({ lifetimeSeconds: 1 })).body;
  await setTimeout(1000);
  expect((await practice.fhir(brief).get('Patient')).body.issue[0].diagnostics).toBe('The token has expired.');
  const stranger = await createUser({ tenants: [otherTenant], roles: ['admin'] });
  const refused = [{ patient: ben.id }, { user: stranger.username }, { scope: 'system/*.rs' }, { lifetimeSeconds: 0 }];
  expect(await Promise.all(refused.map(async (fields) => (await ask(fields)).status))).toEqual([404, 400, 400, 400]);
});
