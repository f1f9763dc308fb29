import { execFileSync, spawn } from 'node:child_process';
import { packagePath } from '#files';
import {
  afterSuite,
  createDatabase,
  createTenant,
  createUser,
  eventually,
  needTool,
  runCli,
  runs,
  sql,
  stack,
  startDatabaseProxy,
  startFaultProxy,
  startGateway,
  tempFolder,
  unique,
} from '../support/index.js';
import { getAfresh, statusesOf, whileFrozen } from './connections.js';

const [tenant, upstream, databaseUrl] = [
  await createTenant(),
  await startFaultProxy(stack.fhirUrl),
  await createDatabase(),
];
const database = await startDatabaseProxy(databaseUrl);
const METRICS_TOKEN = unique('metrics-token');
const gateway = await startGateway(
  {
    CHARTGATE_DATABASE_URL: database.url,
    CHARTGATE_FHIR_URL: upstream.url,
    CHARTGATE_METRICS_TOKEN: METRICS_TOKEN,
    CHARTGATE_RATE_LIMIT: '6',
    CHARTGATE_WORKERS: '5',
  },
  ['--workers', '2'],
);
const newToken = async () => (await createUser({ tenants: [tenant], roles: ['practitioner'] })).token();
const me = (times: number) => Array(times).fill(`${gateway.url}/api/me`);

const { test } = needTool('ps', runs('ps', '-A'));

const processes = () =>
  execFileSync('ps', ['-Ao', 'pid=,ppid=,args='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .map(([pid, parent, ...args]) => ({ pid: Number(pid), parent: Number(parent), args }));
const workersOf = ({ pid }) => processes().filter(({ parent }) => parent === pid);
const survivorsOf = (workers) => processes().filter(({ pid }) => workers.some((worker) => worker.pid === pid));

/** Runs `work` once on each of two workers, by freezing the other. */
async function onEachWorker<T>(work: () => Promise<T>) {
  const [first, second] = workersOf(gateway);
  return [await whileFrozen(second.pid, work), await whileFrozen(first.pid, work)];
}

async function servedByAll(route: string) {
  const { text } = await getAfresh(`${gateway.url}/metrics`, METRICS_TOKEN);
  return Number(new RegExp(`_count\\{(?=.*route="${route}")(?=.*status="200").*\\} (\\d+)`).exec(text)?.[1]);
}

test('the flag wins over the setting, and the workers have the heap flags', () => {
  const flags = expect.arrayContaining([expect.stringMatching(/^--max-semi-space-size/)]);
  expect(workersOf(gateway).map(({ args }) => args)).toEqual([flags, flags]);
});

test('a rate limit holds for the workers together, and /metrics counts them together', async () => {
  const token = await newToken();
  expect(await onEachWorker(() => statusesOf(me(4), token))).toEqual([
    [200, 200, 200, 200],
    [200, 200, 429, 429],
  ]);
  expect(await servedByAll('/api/me')).toBe(6);
  expect((await getAfresh(`${gateway.url}/metrics`, token)).status).toBe(401);
});

test('a dead worker is replaced, even if it cannot be at first, and its counts stay', async () => {
  const [dead, other] = workersOf(gateway);
  database.set('down');
  process.kill(dead.pid, 'SIGKILL');
  await eventually(() => expect(gateway.logs()).toContain('A worker did not start'), 60);
  expect((await getAfresh(`${gateway.url}/health/live`)).status).toBe(200);
  database.set('pass');

  const token = await newToken();
  expect(await whileFrozen(other.pid, () => statusesOf(me(1), token))).toEqual([200]);
  expect(workersOf(gateway)).toHaveLength(2);
  await eventually(async () => expect(await servedByAll('/api/me')).toBe(7));
  expect(gateway.logs().match(/Chartgate is ready/g)).toHaveLength(1);
});

test.each([
  ['a count that is none', 'many', {}, /^--workers must be a whole number from 1 to 64, but is "many"\.\n$/],
  ['a bad setting', '2', { CHARTGATE_REDIS_URL: 'localhost' }, /^CHARTGATE_REDIS_URL .* must be a redis:.*\n$/],
  ['a port that is taken', '2', {}, /^Port \d+ is taken\. .*\n$/],
])('%s ends the start, with one message', async (_name, workers, env, message) => {
  const { code, stderr } = await runCli(['serve', '--workers', workers], { env: { ...gateway.env, ...env } });
  expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringMatching(message) });
});

test('SIGTERM lets the requests of every worker finish, and leaves no process', async () => {
  const [token, workers, released] = [await newToken(), workersOf(gateway), Promise.withResolvers()];
  upstream.intercept(async (_call, forward) => (await released.promise, forward()));
  const underWay = await onEachWorker(async () => {
    const calls = upstream.calls.length;
    const reply = getAfresh(`${gateway.url}/fhir/Patient`, token);
    await eventually(() => expect(upstream.calls.length).toBeGreaterThan(calls));
    return { reply };
  });
  const stopped = gateway.stop();
  await eventually(() => expect(getAfresh(`${gateway.url}/health/live`)).rejects.toThrow('ECONNREFUSED'));
  released.resolve();

  const replies = await Promise.all(underWay.map(({ reply }) => reply));
  await stopped;
  expect([replies.map(({ status }) => status), await gateway.exitCode, survivorsOf(workers)]).toEqual([
    [200, 200],
    0,
    [],
  ]);
  const ids = replies.map(({ headers }) => headers['x-request-id']);
  expect(
    await sql(databaseUrl, 'select distinct chain from audit_records where request_id = any($1)', [ids]),
  ).toHaveLength(2);
});

test('workers end with a primary that is killed', async () => {
  const killed = await startGateway({ CHARTGATE_WORKERS: '2' });
  const workers = workersOf(killed);
  expect(workers).toHaveLength(2);
  await killed.stop('SIGKILL');
  await eventually(() => expect(survivorsOf(workers).filter(({ args }) => args.includes('serve'))).toEqual([]));
});

test('a gateway gives its port up when the launcher that relays its signals is killed', async () => {
  const serve = [process.execPath, packagePath('bin', 'chartgate.js'), 'serve'];
  const env = { ...gateway.env, CHARTGATE_WORKERS: '1', CHARTGATE_RELAUNCHED: '1' };
  const launcher = spawn('/bin/sh', ['-c', '"$@" & wait', 'sh', ...serve], { cwd: tempFolder(), env });
  let said = '';
  launcher.stdout.resume();
  launcher.stderr.on('data', (text) => (said += text));
  afterSuite(() => launcher.kill('SIGKILL'));
  await eventually(() => expect(said).toContain('Chartgate is ready'), 90);
  launcher.kill('SIGKILL');
  await eventually(() => expect(getAfresh(`${gateway.url}/health/live`)).rejects.toThrow('ECONNREFUSED'));
});
