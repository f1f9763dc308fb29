import 'reflect-metadata';
import { hashOf } from '#gateway/features/smart/store/secrets.js';
import { eventually, fhirClient, keycloakAdmin, keyOf, sql, startGateway } from '../support/index.js';
import { EHR, openPractice } from './practice.js';

const practice = await openPractice({ CHARTGATE_ACCOUNT_CHECK_SECONDS: '1' });
const { gateway, url, ann, asAnn, doctor, api, statusOf, register } = practice;
const [app, otherApp] = [await register(), await register()];
const query = (text: string, values?) => sql(gateway.env.CHARTGATE_DATABASE_URL, text, values);
const { CHARTGATE_PORT, ...sameDeployment } = gateway.env;
const life = async (tokens) => [await statusOf(tokens, ann.patient), (await app.refresh(tokens.refresh_token)).status];

/** Makes it as if these codes and tokens had expired a month ago. */
const expire = (...secrets: string[]) =>
  query(
    `update smart_records set expires_at = now() - interval '30 days',
       payload = payload::jsonb || jsonb_build_object('exp', extract(epoch from now() - interval '30 days')::bigint)
     where hash = any($1)`,
    [secrets.map(hashOf)],
  );

/** A launch that has refreshed once, so that it has an old pair of tokens and a current one. */
async function refreshedLaunch(user = asAnn) {
  const { answer, exchange } = await app.approve(user);
  const old = (await exchange(answer.code)).body;
  const current = (await app.refresh(old.refresh_token)).body;
  return { code: answer.code, exchange, old, current };
}

const revoke = (token, by = app) => by.call('revoke', { token });

// Each is a way to end a launch, and a near miss that must leave it alone.
const ENDINGS = {
  'revoking an expired access token': {
    end: ({ old }) => revoke(old.access_token),
    miss: ({ old }) => revoke(old.access_token, otherApp),
    cause: 'app',
  },
  'revoking an expired refresh token that was replaced': {
    end: ({ old }) => app.call('revoke', { token: old.refresh_token, token_type_hint: 'access_token' }),
    miss: ({ old }) => revoke(old.refresh_token, otherApp),
    cause: 'app',
  },
  'reusing an expired code': {
    end: ({ code, exchange }) => exchange(code),
    miss: ({ code, exchange }) => exchange(code, { code_verifier: 'x'.repeat(43) }),
    cause: 'replay',
  },
  'reusing an expired refresh token': {
    end: ({ old }) => app.refresh(old.refresh_token),
    miss: ({ old }) => otherApp.refresh(old.refresh_token),
    cause: 'replay',
  },
  'reusing a refresh token with a scope that was never granted': {
    end: ({ old }) => app.refresh(old.refresh_token, { scope: 'user/*.cruds' }),
    miss: ({ current }) => app.refresh(current.refresh_token, { scope: 'user/*.cruds' }),
    cause: 'replay',
  },
};

describe('after a sweep', () => {
  const launches = new Map<string, Awaited<ReturnType<typeof refreshedLaunch>>>();
  const openApps: Record<string, string> = {};
  let replica;
  const onReplica = async ({ access_token }) =>
    (await fhirClient(`${replica.url}/fhir`, access_token).get(keyOf(ann.patient))).status;

  beforeAll(async () => {
    for (const name of Object.keys(ENDINGS)) {
      const launch = await refreshedLaunch();
      launches.set(name, launch);
      if (name.includes('expired')) await expire(launch.code, launch.old.access_token, launch.old.refresh_token);
    }
    for (const [name, days] of Object.entries({ young: 29, old: 31, approved: 31 })) {
      const { body } = await api.post(`${url}/oauth/register`, app.metadata, { authorization: '' });
      if (name === 'approved') await practice.appOf(body).launch(asAnn);
      await query('update smart_apps set created_at = now() - make_interval(days => $2) where client_id = $1', [
        body.client_id,
        days,
      ]);
      openApps[name] = body.client_id;
    }
    await expire((await api.post('apps/registration-tokens')).body.token);

    // A gateway sweeps when it starts.
    replica = await startGateway(sameDeployment);
    await eventually(async () =>
      expect(await query("select from smart_records where kind = 'RegistrationToken'")).toEqual([]),
    );
  });

  test.each(Object.entries(ENDINGS))('%s ends the launch, on every replica', async (name, { end, miss, cause }) => {
    const launch = launches.get(name);
    const { current } = launch;
    await miss(launch);
    expect([await statusOf(current, ann.patient), await onReplica(current)]).toEqual([200, 200]);

    const { headers } = await end(launch);
    expect(await life(current)).toEqual([401, 400]);
    await eventually(async () => expect(await onReplica(current)).toBe(401));
    const records = await query('select interaction, details from audit_records where request_id = $1', [
      headers.get('x-request-id'),
    ]);
    expect(records).toContainEqual({ interaction: 'smart-revoke', details: { cause } });
  });

  test('an app that registered openly is gone, if it is 30 days old and has no approval', async () => {
    const left = await query('select client_id from smart_apps where tenant is null');
    expect(left.map(({ client_id }) => client_id).sort()).toEqual([openApps.young, openApps.approved].sort());
  });
});

test('an expired code or refresh token that was never used gives nothing', async () => {
  const { answer, exchange } = await app.approve(asAnn);
  const tokens = await app.launch(asAnn);
  await expire(answer.code, tokens.refresh_token);
  for (const { body } of [await exchange(answer.code), await app.refresh(tokens.refresh_token)])
    expect(body).toMatchObject({ error: 'invalid_grant', error_description: expect.stringContaining('expired') });
  expect(await statusOf(tokens, ann.patient)).toBe(200);
  await revoke(tokens.refresh_token);
  expect(await statusOf(tokens, ann.patient)).toBe(401);
});

test('reusing a refresh token ends the launch while its user is out of the tenant', async () => {
  const keycloak = keycloakAdmin();
  const user = await practice.user(['patient'], { patientIds: [ann.id] });
  const [replayed, untouched] = [await refreshedLaunch(user), await refreshedLaunch(user)];
  const [{ id: groupId }] = await keycloak.users.listGroups({ id: user.id });
  await keycloak.users.delFromGroup({ id: user.id, groupId });
  await eventually(async () => expect(await statusOf(replayed.current, ann.patient)).toBe(401));
  await app.refresh(replayed.old.refresh_token);
  await keycloak.users.addToGroup({ id: user.id, groupId });
  await eventually(async () => expect(await statusOf(untouched.current, ann.patient)).toBe(200));
  expect(await life(replayed.current)).toEqual([401, 400]);
});

test('a revocation that failed half-way can be repeated', async () => {
  const tokens = await app.launch(asAnn);
  await query('alter table smart_grants add constraint stuck check (revoked_at is null) not valid');
  const failed = await revoke(tokens.access_token);
  await query('alter table smart_grants drop constraint stuck');
  expect([failed.status, (await revoke(tokens.access_token)).status]).toEqual([500, 200]);
  expect(await life(tokens)).toEqual([401, 400]);
});

describe('a lifetime', () => {
  const secondsLeft = async (secret: string) => {
    const [{ expires_at }] = await query('select expires_at from smart_records where hash = $1', [hashOf(secret)]);
    return (expires_at - Date.now()) / 1000;
  };

  test('of a launch handle is ten minutes', async () => {
    const launch = await practice.handleFor(doctor, app, { patient: ann.id });
    expect(Math.round((await secondsLeft(hashOf(launch))) / 60)).toBe(10);
    expect((await app.authorize({ scope: EHR, launch })).page.answer.error).toBeUndefined();
    await expire(hashOf(launch));
    expect((await app.authorize({ scope: EHR, launch })).page.answer.error_description).toContain('expired');
  });

  test('of a registration token is a week', async () => {
    const { token } = (await api.post('apps/registration-tokens')).body;
    expect(Math.round((await secondsLeft(token)) / 3600)).toBe(7 * 24);
    await expire(token);
    const { body } = await api.post(`${url}/oauth/register`, app.metadata, { authorization: `Bearer ${token}` });
    expect(body.error).toBe('invalid_token');
  });

  test.each([
    ['patient/*.rs', undefined, 1],
    ['online_access patient/*.rs', undefined, 24],
    ['offline_access patient/*.rs', 'year', 365 * 24],
  ])('of an approval of %s, as %s, is %i hours', async (scope, duration, hours) => {
    await app.launch(asAnn, { scope, consent: duration && { duration } });
    const [{ created_at, expires_at }] = await query('select * from smart_grants order by created_at desc limit 1');
    expect(Math.round((expires_at - created_at) / 3_600_000)).toBe(hours);
  });

  test('of a refresh token starts afresh at each refresh', async () => {
    const { refresh_token } = await app.launch(asAnn);
    await query(
      `update smart_records set payload = payload::jsonb || jsonb_build_object('exp', $2::bigint) where hash = $1`,
      [hashOf(refresh_token), Math.floor(Date.now() / 1000) + 600],
    );
    const renewed = (await app.refresh(refresh_token)).body;
    expect(Math.round((await secondsLeft(renewed.refresh_token)) / 86_400)).toBe(180);
  });
});
