import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { freePort } from '#local-stack';
import {
  afterSuite,
  createDatabase,
  createTenant,
  createUser,
  eventually,
  httpClient,
  needTool,
  runs,
  startGateway,
  tempFolder,
  unique,
} from '../support/index.js';
import { statusesOf, whileFrozen } from './connections.js';

needTool('redis-server', runs('redis-server', '--version')).describe('two gateways with one Redis', () => {
  const password = unique('redis-password');
  let port: number, tenant: string, redis, a, b;

  function startRedis() {
    const options = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--requirepass', password];
    const child = spawn('redis-server', options, { cwd: tempFolder(), stdio: 'ignore' });
    const ended = once(child, 'exit');
    const kill = () => (child.kill('SIGKILL'), ended);
    afterSuite(kill);
    return { pid: child.pid!, kill };
  }

  const newToken = async () => (await createUser({ tenants: [tenant], roles: ['practitioner'] })).token();
  const inTurn = (times: number) => Array.from({ length: times }, (_, n) => `${[a, b][n % 2].url}/api/me`);
  /** How many of a new caller's ten requests are served. */
  async function served() {
    const statuses = await statusesOf(inTurn(10), await newToken());
    expect(statuses.filter((status) => status !== 429 && status !== 200)).toEqual([]);
    return statuses.filter((status) => status === 200).length;
  }
  const countsOf = (words: string) => [a, b].map((gateway) => gateway.logs().split(words).length - 1);

  async function expectSharedAgain(times: number) {
    await eventually(() => expect(Math.min(...countsOf('Redis is back'))).toBeGreaterThanOrEqual(times));
    await eventually(async () => expect(await served()).toBe(4));
  }

  beforeAll(async () => {
    [port, tenant] = [await freePort(), await createTenant()];
    const env = {
      CHARTGATE_DATABASE_URL: await createDatabase(),
      CHARTGATE_REDIS_URL: `redis://:${password}@127.0.0.1:${port}`,
      CHARTGATE_RATE_LIMIT: '4',
      CHARTGATE_RATE_LIMIT_WRITES: '1',
      CHARTGATE_RATE_LIMIT_ANONYMOUS: '3',
    };
    [a, b] = await Promise.all([startGateway(env), startGateway(env)]);
  });

  test('start without it, each with its own limit, and share one once it is there', async () => {
    expect([await served(), countsOf('Redis cannot be used')]).toEqual([8, [1, 1]]);
    redis = startRedis();
    await expectSharedAgain(1);
  });

  test('share the limits on writes and on requests without a token', async () => {
    const token = await newToken();
    const write = ({ url }) => httpClient(url, token).post('api/patients', {});
    const [first, second] = [await write(a), await write(b)];
    expect([first.status, second.status, second.body.message]).toEqual([400, 429, expect.stringContaining('1 writes')]);
    expect(Number(second.headers.get('retry-after'))).toBeGreaterThan(0);
    expect(await statusesOf(inTurn(5))).toEqual([401, 401, 401, 429, 429]);
  });

  test('fall back while it is frozen, and return', async () => {
    expect(await whileFrozen(redis.pid, served)).toBe(8);
    await expectSharedAgain(2);
  });

  test('fall back when it is killed, remembering their own counts, and return', async () => {
    const token = await newToken();
    expect(await statusesOf(Array(3).fill(`${a.url}/api/me`), token)).toEqual([200, 200, 200]);
    await redis.kill();
    expect(await statusesOf(inTurn(4), token)).toEqual([200, 200, 429, 200]);
    await eventually(() => expect(Math.min(...countsOf('Redis cannot be used'))).toBeGreaterThanOrEqual(3));
    redis = startRedis();
    await expectSharedAgain(3);
  });

  test('never log its password, and stop in good order', async () => {
    await Promise.all([a.stop(), b.stop()]);
    expect([countsOf(password), await a.exitCode, await b.exitCode]).toEqual([[0, 0], 0, 0]);
  });
});
