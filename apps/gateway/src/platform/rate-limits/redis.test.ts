import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createServer } from 'node:tls';
import { createLog } from '../observability/log.js';
import { connectRedis } from './redis.js';

test.each([
  ['rediss://localhost', ['localhost']],
  ['REDISS://localhost', ['localhost']],
  ['rediss://127.0.0.1', []],
])('the TLS handshake for %s names %j', async (address, expected) => {
  const named: string[] = [];
  const server = createServer({ SNICallback: (name, done) => (named.push(name), done(null)) });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const redis = await connectRedis(`${address}:${(server.address() as AddressInfo).port}`, createLog('silent'));
  redis.disconnect();
  server.close();
  expect(named).toEqual(expected);
});
