import { once } from 'node:events';
import { createServer } from 'node:http';
import { Pool } from 'undici';
import { gather } from './whole-reply.js';

const reached: string[] = [];
const held = Promise.withResolvers();
const server = createServer(async ({ url }, response) => {
  reached.push(url!);
  if (url === '/held') await held.promise;
  if (url !== '/trickle') return void response.end('{}');
  const drip = setInterval(() => response.write(' '), 20);
  response.on('close', () => clearInterval(drip));
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const pool = new Pool(`http://127.0.0.1:${server.address().port}`, { connections: 1 });
afterAll(() => pool.destroy().then(() => server.close()));

const get = (path: string, ms: number) =>
  gather(pool, { method: 'GET', path, headersTimeout: ms, bodyTimeout: ms }, 1 << 20);

test('the wait for a free connection counts against the time limit, and a call that is over it is never sent', async () => {
  const first = get('/held', 60_000);
  await expect(get('/late', 50)).rejects.toMatchObject({ status: 504 });
  held.resolve();
  expect([(await first).status, (await get('/next', 60_000)).status, reached]).toEqual([200, 200, ['/held', '/next']]);
});

test('a reply that trickles for ever is given up', async () => {
  await expect(get('/trickle', 300)).rejects.toMatchObject({ status: 504 });
});
