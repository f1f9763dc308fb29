import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { afterSuite } from './after-suite.js';

/**
 * `lose-reply` lets a query through, and cuts the connection in place of its answer. `hold` delays all until `pass`.
 * `silent` drops everything both ways, and for good on each connection that it has touched, as a failover does.
 */
type Mode = 'pass' | 'lose-reply' | 'hold' | 'silent' | 'down';

/** A loopback proxy in front of PostgreSQL. */
export async function startDatabaseProxy(databaseUrl: string) {
  const url = new URL(databaseUrl);
  const target = { host: url.hostname, port: Number(url.port) };
  const clients = new Set<Socket>();
  const held: (() => void)[] = [];
  const silenced = new WeakSet<Socket>();
  let mode: Mode = 'pass';

  const server = createServer((client) => {
    if (mode === 'down') return void client.destroy();
    const upstream = connect(target);
    const inTurn = (step: () => void) => (mode === 'hold' ? held.push(step) : step());
    clients.add(client);
    if (mode === 'silent') silenced.add(client);
    client.on('data', (bytes) => silenced.has(client) || inTurn(() => upstream.write(bytes)));
    client.on('close', () => inTurn(() => upstream.end()));
    upstream.on('data', (bytes) => {
      if (mode === 'lose-reply') client.destroy();
      else if (!silenced.has(client)) client.write(bytes);
    });
    upstream.on('close', () => silenced.has(client) || client.destroy());
    for (const socket of [client, upstream]) socket.on('error', () => undefined);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;

  function set(next: Mode) {
    mode = next;
    for (const step of held.splice(0)) step();
    if (mode === 'silent') for (const client of clients) silenced.add(client);
    if (mode === 'down') for (const client of clients) client.destroy();
  }
  afterSuite(() => {
    set('down');
    server.close();
  });
  return { url: url.href, set };
}
