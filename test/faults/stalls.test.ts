import {
  createDatabase,
  eventually,
  httpClient,
  keycloakAdmin,
  sql,
  stack,
  startDatabaseProxy,
  startFaultProxy,
} from '../support/index.js';
import { APP_ORIGIN } from '../smart/practice.js';
import { openLoadedPractice } from './load.js';

const databaseUrl = await createDatabase();
const [database, upstream] = [await startDatabaseProxy(databaseUrl), await startFaultProxy(stack.fhirUrl)];
const practice = await openLoadedPractice({
  CHARTGATE_DATABASE_URL: database.url,
  CHARTGATE_FHIR_URL: upstream.url,
  CHARTGATE_FHIR_TIMEOUT_SECONDS: '5',
  CHARTGATE_FHIR_WRITE_TIMEOUT_SECONDS: '5',
  CHARTGATE_ACCOUNT_CHECK_SECONDS: '300',
});
const { url, gateway } = practice;
const never = () => new Promise<never>(() => undefined);
afterEach(() => (upstream.intercept(), database.set('pass')));

describe('under load, service is sound and returns unaided after', () => {
  test.each([
    ['an upstream that does not answer', 504, never],
    ['a reply that stalls halfway', 504, async (_call, forward) => ({ ...(await forward()), halfway: 'stall' })],
    ['a reply that is cut off halfway', 502, async (_call, forward) => ({ ...(await forward()), halfway: 'drop' })],
    [
      'a reply that lacks its end, and does not show it',
      502,
      (_call, forward) => forward().then((reply) => ({ ...reply, body: reply.body.subarray(0, -3) })),
    ],
  ])('%s', (_name, status, interceptor) =>
    // On a busy machine, HAPI itself may take longer than this gateway waits.
    practice.underLoad([status, 504], async (felt) => {
      upstream.intercept(interceptor);
      await felt();
      upstream.intercept();
    }),
  );

  test('a PostgreSQL that goes silent, and never answers on those connections again', async () => {
    await practice.underLoad([503, 504], async (felt) => {
      database.set('silent');
      await felt();
      database.set('pass');
    });
    await practice.expectJobsToRun();
    expect(await practice.verifyTrail()).toMatchObject({ code: 0 });
  });
});

// An export itself tries four times before it gives up.
test('a job whose audit record meets a short outage is run again, not failed', async () => {
  await sql(
    databaseUrl,
    `create sequence outages;
     create function fail_at_first() returns trigger language plpgsql as $$ begin
       if nextval('outages') <= 4 then raise 'the database system is starting up' using errcode = '57P03'; end if;
       return new;
     end $$;
     create trigger outage before insert on audit_records for each row
       when (new.route like 'job of %') execute function fail_at_first()`,
  );
  await practice.expectJobsToRun();
  expect(Number((await sql(databaseUrl, 'select last_value from outages'))[0].last_value)).toBeGreaterThan(4);
});

/** Has a user, a grant and an app cached, and then withdraws them behind the gateway's back. */
async function staleAnswers() {
  const user = await practice.user(['practitioner']);
  const app = await practice.register('none', { redirect_uris: [`${APP_ORIGIN}:8443/callback`] });
  const { access_token } = await app.launch(user, { patient: practice.ann.id });
  const [asUser, asApp] = [httpClient(url, await user.token()), httpClient(url, access_token)];
  // None of these needs an audit record, so only a cache can answer them.
  const asked = {
    account: async () => (await asUser.get('api/me')).status,
    grant: async () => (await asApp.get('fhir/Patient', { accept: 'text/csv' })).status,
    origin: async () =>
      (await asApp.send('OPTIONS', 'fhir/Patient', undefined, { origin: `${APP_ORIGIN}:8443` })).headers.has(
        'access-control-allow-origin',
      ),
  };
  const answers = () => Promise.all(Object.values(asked).map((ask) => ask()));
  await eventually(async () => expect(await answers()).toEqual([200, 406, true]));
  await keycloakAdmin().users.update({ id: user.id }, { enabled: false });
  await sql(databaseUrl, 'update smart_apps set disabled = true where client_id = $1', [app.id]);
  expect(await answers()).toEqual([200, 406, true]);
  return answers;
}

test.each(['down', 'silent'] as const)(
  'a replica whose database is %s stops trusting what it has cached',
  async (mode) => {
    // A poll of Keycloak, or the reconnection after the last fault, may empty the caches at just that moment.
    let answers;
    await eventually(async () => (answers = await staleAnswers()), 60);
    database.set(mode);
    await eventually(async () => expect(await answers()).toEqual([503, 503, false]), 25);
    database.set('pass');
    await eventually(async () => expect(await answers()).toEqual([401, 401, false]), 25);
  },
);

test('SIGTERM ends a gateway whose database is silent', async () => {
  database.set('silent');
  process.kill(gateway.pid, 'SIGTERM');
  expect(await gateway.exitCode).toBe(0);
});
