import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { createRemoteJWKSet, jwtVerify } from 'jose';
import { freePort } from '#local-stack';
import { download, linesOf, settled, startExport } from '../exports/jobs.js';
import { openPractice } from '../smart/practice.js';
import {
  afterSuite,
  allPages,
  createDatabase,
  eventually,
  fhirClient,
  httpClient,
  keycloakAdmin,
  keyOf,
  keysOf,
  runCli,
  sql,
  stack,
  startFaultProxy,
  startGateway,
  tempFolder,
} from '../support/index.js';

const [publicPort, portA, portB] = [await freePort(), await freePort(), await freePort()];
const upstream = await startFaultProxy(stack.fhirUrl);
const databaseUrl = await createDatabase();

/** A load balancer that sends each request to the gateway that did not get the last. */
const balanced: { to: number; path: string }[] = [];
const balancer = createServer((incoming, response) => {
  const { method, url: path, headers } = incoming;
  const to = balanced.at(-1)?.to === portA ? portB : portA;
  balanced.push({ to, path: path!.split('?')[0] });
  const outgoing = request({ host: '127.0.0.1', port: to, method, path, headers, agent: false }, (reply) =>
    reply.pipe(response.writeHead(reply.statusCode!, reply.headers)),
  );
  incoming.pipe(outgoing).on('error', () => response.destroy());
});
await once(balancer.listen(publicPort, '127.0.0.1'), 'listening');
afterSuite(() => balancer.close().closeAllConnections());

const practice = await openPractice(
  {
    CHARTGATE_PORT: String(portA),
    CHARTGATE_DATABASE_URL: databaseUrl,
    CHARTGATE_FHIR_URL: upstream.url,
    CHARTGATE_STORAGE_DIR: tempFolder(),
    CHARTGATE_ACCOUNT_CHECK_SECONDS: '300',
    CHARTGATE_JOB_WORKERS: '0',
  },
  publicPort,
);
const { ann, ben, doctor, asAnn, gateway: a } = practice;
const b = await startGateway({ ...a.env, CHARTGATE_PORT: String(portB), CHARTGATE_JOB_WORKERS: '1' });
const app = await practice.register();
const OBSERVATIONS = [ann.vital, ann.lab, ben.vital, ben.lab].map(keyOf).sort();

const readOnBoth = (token: string, resource = ann.patient) =>
  Promise.all([a, b].map(async ({ url }) => (await fhirClient(`${url}/fhir`, token).get(keyOf(resource))).status));

test.each([
  ['first', portB],
  ['second', portA],
])('a launch that begins on the %s gateway changes over at every step', async (_name, last) => {
  balanced.splice(0, Infinity, { to: last, path: '' });
  const tokens = await app.launch(doctor, { patient: ann.id });
  const [, begun, ...rest] = balanced;
  expect([begun.path, begun.to === last, rest.at(-1).path]).toEqual(['/oauth/authorize', false, '/oauth/token']);
  expect(rest.length).toBeGreaterThan(4);

  expect([await readOnBoth(tokens.access_token), await readOnBoth(tokens.access_token, ben.patient)]).toEqual([
    [200, 200],
    [404, 404],
  ]);
  for (const { url } of [a, b]) await jwtVerify(tokens.id_token, createRemoteJWKSet(new URL(`${url}/oauth/jwks`)));
  expect((await app.refresh(tokens.refresh_token)).status).toBe(200);
});

test('a code that one gateway has redeemed is refused by the other, and its tokens end on both', async () => {
  const { exchange, answer } = await app.approve(asAnn);
  const { body: tokens } = await exchange(answer.code);
  expect(await readOnBoth(tokens.access_token)).toEqual([200, 200]);
  expect((await exchange(answer.code)).body.error).toBe('invalid_grant');
  await eventually(async () => expect(await readOnBoth(tokens.access_token)).toEqual([401, 401]), 5);
});

test("each gateway follows the other's paging links", async () => {
  const pages = await allPages(fhirClient(practice.base, await doctor.token()), 'Observation?_count=1');
  expect([pages.length >= 4, pages.flatMap(keysOf).sort()]).toEqual([true, OBSERVATIONS]);
});

const nudge = (userId: string) =>
  httpClient(a.url, a.env.CHARTGATE_LISTENER_SECRET).post('internal/keycloak-events', { realm: 'fhirhub', userId });

// The caches would hold for 30 s and 300 s.
test.each([
  ['an app that revokes its grant', ({ own, tokens }) => own.call('revoke', { token: tokens.refresh_token }), 200],
  ['an app that is deleted', ({ own }) => practice.api.delete(`apps/${own.id}`), 200],
  ['a user who is deactivated', ({ user }) => practice.api.post(`users/${user.id}/deactivate`), 401],
  [
    'a user who is disabled in Keycloak, of which one gateway is told',
    ({ user }) =>
      keycloakAdmin()
        .users.update({ id: user.id }, { enabled: false })
        .then(() => nudge(user.id)),
    401,
  ],
])('%s loses access on both', async (_name, revoke, ownTokenThen) => {
  const [user, own] = await Promise.all([practice.user(['practitioner']), practice.register()]);
  const [tokens, token] = [await own.launch(user, { patient: ann.id }), await user.token()];
  const statuses = async () => [...(await readOnBoth(tokens.access_token)), ...(await readOnBoth(token))];
  expect(await statuses()).toEqual([200, 200, 200, 200]);
  expect((await revoke({ user, own, tokens })).status).toBeLessThan(300);
  await eventually(async () => expect(await statuses()).toEqual([401, 401, ownTokenThen, ownTokenThen]), 5);
});

describe('an export that the first gateway queues, and the second runs,', () => {
  const apiOf = async ({ url }) => httpClient(`${url}/api`, await doctor.token());
  const start = async () => startExport(await apiOf(a), { resourceTypes: ['Observation'] });
  async function exported(gateway, id: string) {
    const api = await apiOf(gateway);
    expect((await settled(api, id)).status).toBe('completed');
    return linesOf((await download(api, id)).bytes.toString())
      .map(keyOf)
      .sort();
  }

  test('is polled and downloaded on either', async () => {
    const id = await start();
    expect([await exported(b, id), await exported(a, id)]).toEqual([OBSERVATIONS, OBSERVATIONS]);
  });

  test('is finished by a third when the second is killed', async () => {
    const reached = Promise.withResolvers();
    upstream.intercept((call, forward) =>
      call.url.includes('_offset') ? new Promise(() => reached.resolve()) : forward(),
    );
    const id = await start();
    await reached.promise;
    await b.stop('SIGKILL');
    upstream.intercept();
    await startGateway(b.env);
    expect(await exported(a, id)).toEqual(OBSERVATIONS);
  });
});

test('the chains of all three make one trail, which verifies', async () => {
  const chains = await sql(databaseUrl, 'select id from audit_chains where tenant = $1', [practice.tenant]);
  const { code, stdout } = await runCli(['audit', 'verify', '--json'], { env: a.env });
  expect([chains.length, code, JSON.parse(stdout).problems]).toEqual([3, 0, []]);
});
