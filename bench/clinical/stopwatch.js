// Pass-throughs that time the servers behind the gateway.
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';

/** Counts calls, and the time for which at least one is under way. */
export class Stopwatch {
  #open = 0;
  #since = 0;
  #taken = { calls: 0, busyMs: 0 };

  start() {
    this.#taken.calls++;
    if (this.#open++ === 0) this.#since = performance.now();
  }

  stop() {
    if (--this.#open === 0) this.#taken.busyMs += performance.now() - this.#since;
  }

  take() {
    const taken = this.#taken;
    this.#taken = { calls: 0, busyMs: 0 };
    return taken;
  }
}

async function standIn(server, target) {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return Object.assign(new URL(target), { host: `127.0.0.1:${server.address().port}` }).href;
}

/** Gives the URL to use in place of `target`. */
export function timeHttp(target, stopwatches) {
  const server = createServer({ maxHeaderSize: 1 << 20 }, (incoming, outgoing) => {
    for (const stopwatch of stopwatches) stopwatch.start();
    const { method, url: path, headers } = incoming;
    const forwarded = request(new URL(target).origin, { method, path, headers }, (reply) => {
      reply.once('end', () => stopwatches.forEach((stopwatch) => stopwatch.stop()));
      reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers));
    });
    incoming.pipe(forwarded.on('error', () => outgoing.destroy()));
  });
  return standIn(server, target);
}

/** PostgreSQL ends each answer with this, and one byte for the state of the transaction. */
const READY_FOR_QUERY = Buffer.from('Z\0\0\0\x05');

export function timePostgres(target, stopwatch) {
  const { hostname: host, port } = new URL(target);
  const server = createTcpServer({ noDelay: true }, (client) => {
    const postgres = connect({ host, port, noDelay: true });
    let busy = false;
    const become = (now) => {
      if (now !== busy) stopwatch[now ? 'start' : 'stop']();
      busy = now;
    };
    client.on('data', () => become(true)).on('close', () => become(false));
    postgres.on('data', (bytes) => READY_FOR_QUERY.equals(bytes.subarray(-6, -1)) && become(false));
    client.on('error', () => postgres.destroy()).pipe(postgres);
    postgres.on('error', () => client.destroy()).pipe(client);
  });
  return standIn(server, target);
}
