import { once } from 'node:events';
import { createServer, request } from 'node:http';

/** A pass-through that counts calls, and the time for which the server has at least one in hand. */
export async function startStopwatch(target) {
  const { origin } = new URL(target);
  let [calls, open, since, busyMs] = [0, 0, 0, 0];
  const server = createServer({ maxHeaderSize: 1 << 20 }, (incoming, outgoing) => {
    calls++;
    if (open++ === 0) since = performance.now();
    const { method, url: path, headers } = incoming;
    const forwarded = request(origin, { method, path, headers }, (reply) => {
      reply.once('end', () => {
        if (--open === 0) busyMs += performance.now() - since;
      });
      reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers));
    });
    incoming.pipe(forwarded.on('error', () => outgoing.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: target.replace(origin, `http://127.0.0.1:${server.address().port}`),
    take() {
      const taken = { calls, busyMs };
      [calls, busyMs] = [0, 0];
      return taken;
    },
    stop: () => server.close().closeAllConnections(),
  };
}
