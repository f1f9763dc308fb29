import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import {
  afterSuite,
  createTenant,
  createUser,
  eventually,
  sql,
  startGateway,
  type TestGateway,
} from '../support/index.js';
import { actor, createTrailDatabase, entry, startWriter, type TrailDatabase } from './trail.js';

const WEBHOOK_SECRET = 'a-secret-that-signs-the-alerts-of-this-test';
const METRICS_TOKEN = 'a-token-for-the-metrics';
const ALERTS = '/api/audit/security-alerts';

const posts: { url?: string; headers: IncomingHttpHeaders; body: string }[] = [];
let store: TrailDatabase, env, gateways: TestGateway[], tenant: string, admin: string;

const get = (gateway: TestGateway, path: string, token: string) =>
  fetch(gateway.url + path, { headers: { authorization: `Bearer ${token}` } });
const alertsOf = async (userId: string, token = admin) =>
  (await (await get(gateways[0], ALERTS, token)).json()).data.filter((alert) => alert.userId === userId);

beforeAll(async () => {
  const receiver = createServer(async (request, response) => {
    posts.push({ url: request.url, headers: request.headers, body: await text(request) });
    response.writeHead(posts.length === 1 ? 307 : 204, { location: '/moved' }).end();
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  afterSuite(() => receiver.close().closeAllConnections());
  [store, tenant] = await Promise.all([createTrailDatabase(), createTenant()]);
  env = {
    ...store.env,
    CHARTGATE_ALERT_DENIALS_PER_HOUR: '5',
    CHARTGATE_ALERT_WEBHOOK_URL: `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/alerts`,
    CHARTGATE_ALERT_WEBHOOK_SECRET: WEBHOOK_SECRET,
    CHARTGATE_METRICS_TOKEN: METRICS_TOKEN,
  };
  gateways = await Promise.all([startGateway(env), startGateway(env)]);
  admin = await (await createUser({ tenants: [tenant], roles: ['admin'] })).token();
});

/** A gateway looks for alerts after it has recorded something. */
const beDenied = async (gateway: TestGateway, token: string) =>
  expect((await get(gateway, ALERTS, token)).status).toBe(403);

test('denials add up over replicas and a crash, and raise one alert', async () => {
  const nurse = await createUser({ tenants: [tenant], roles: ['nurse'] });
  const token = await nurse.token();
  for (const index of [0, 1, 1, 1, 0]) await beDenied(gateways[index], token);
  await gateways[1].stop('SIGKILL');
  gateways[1] = await startGateway(env);
  expect(await alertsOf(nurse.id)).toEqual([]);

  await beDenied(gateways[1], token);
  await eventually(async () => expect(await alertsOf(nurse.id)).toHaveLength(1));
  for (const gateway of gateways) await beDenied(gateway, token);
  const alert = await eventually(async () => {
    const alerts = await alertsOf(nurse.id);
    expect(alerts).toMatchObject([
      { kind: 'repeated-denials', username: nurse.username, count: 6, threshold: 5, deliveredAt: expect.any(String) },
    ]);
    return alerts[0];
  });

  // The receiver's first answer was a redirect, which counts as a failure.
  expect(posts.map(({ url }) => url)).toEqual(['/alerts', '/alerts']);
  for (const { headers, body } of posts) {
    const { id, kind, raisedAt } = alert;
    expect(JSON.parse(body)).toEqual({ id, kind, raisedAt, tenant, userId: nurse.id, count: 6, threshold: 5 });
    const signature = createHmac('sha256', WEBHOOK_SECRET)
      .update(`${headers['chartgate-timestamp']}.${body}`)
      .digest('hex');
    expect(headers['chartgate-signature']).toBe(`sha256=${signature}`);
    expect(Math.abs(Number(headers['chartgate-timestamp']) - Date.now() / 1000)).toBeLessThan(300);
  }

  const logs = gateways.map((gateway) => gateway.logs()).join('');
  expect(logs.match(/"msg":"Security alert"/g)).toHaveLength(1);
  expect(logs).not.toContain(nurse.username);
  const metrics = await Promise.all(
    gateways.map(async (gateway) => (await get(gateway, '/metrics', METRICS_TOKEN)).text()),
  );
  expect(
    metrics.map((page) => /security_alerts_total\{kind="repeated-denials"\} (\d+)/.exec(page)?.[1]).sort(),
  ).toEqual(['0', '1']);
  expect(metrics.join('')).toContain('chartgate_alert_webhook_attempts_total{result="failed"} 1');
  expect(metrics.join('')).toContain('chartgate_audit_failures_total 0');

  const stranger = await createUser({ tenants: [await createTenant()], roles: ['admin'] });
  expect(await alertsOf(nurse.id, await stranger.token())).toEqual([]);
});

test('by default, reading more than 10,000 resources within an hour raises an alert', async () => {
  const writers = [startWriter(store.url), startWriter(store.url)];
  const read = (id: string, counts: number[], changes = {}) =>
    Promise.all(
      counts.map((length, index) =>
        writers[index].record(
          actor({ id, tenant }),
          entry({ resources: Array.from({ length }, (_, n) => `Observation/${n}`), ...changes }),
        ),
      ),
    );
  await read('earlier', [6000]);
  await sql(store.url, "update audit_activity set minute = minute - interval '61 minutes' where actor_id = 'earlier'");
  await read('earlier', [6000]);
  await read('at-the-limit', [5000, 5000]);
  await read('loading', [10_001], { action: 'E', interaction: 'transaction' });
  const onDashboard = (id, resourceType) =>
    writers[0].record(
      { ...actor({ id, tenant }), origin: { ...actor().origin, route: 'GET /api/dashboard/alerts' } },
      entry({ resourceType, resources: Array.from({ length: 10_001 }, (_, n) => `${resourceType}/${n}`) }),
    );
  await onDashboard('watching', 'Flag');
  await onDashboard('paging', 'Patient');
  await read('over', [5000, 5001]);
  await beDenied(gateways[0], await (await createUser({ tenants: [tenant], roles: ['nurse'] })).token());

  await eventually(async () => expect(await alertsOf('over')).toMatchObject([{ kind: 'bulk-access', count: 10_001 }]));
  expect(await alertsOf('paging')).toHaveLength(1);
  for (const id of ['earlier', 'at-the-limit', 'loading', 'watching']) expect(await alertsOf(id)).toEqual([]);
});

test('an alert that release 0.1.0 had not delivered is sent, also by a gateway that runs no jobs', async () => {
  await Promise.all(gateways.map((gateway) => gateway.stop()));
  const [{ id }] = await sql(
    store.url,
    `insert into security_alerts (tenant, kind, actor_id, username, count, threshold, attempts, next_attempt_at)
    values ($1, 'bulk-access', 'waiting', 'waiting', 2, 1, 3, now() + interval '8 seconds') returning id`,
    [tenant],
  );
  gateways = [await startGateway({ ...env, CHARTGATE_JOB_WORKERS: '0' })];
  await eventually(async () => expect(await alertsOf('waiting')).toMatchObject([{ deliveredAt: expect.any(String) }]));
  expect(posts.filter(({ body }) => body.includes(id))).toHaveLength(1);
});
