import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';

/** Lets a test, which runs in another process, kill a server of this run's own stack and start it again. */
export async function serveCrashes(stack) {
  const [key, restarts] = [randomUUID(), new Map()];
  const server = createServer(async ({ url }, response) => {
    const [, given, action, name] = url.split('/');
    try {
      if (given !== key) throw new Error('The key is wrong.');
      if (action === 'crash') restarts.set(name, await stack.crash(name));
      else await restarts.get(name)();
      response.end();
    } catch (error) {
      response.writeHead(500).end(String(error));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  process.env.CHARTGATE_TEST_CRASH_URL = `http://127.0.0.1:${server.address().port}/${key}`;
  return () => {
    delete process.env.CHARTGATE_TEST_CRASH_URL;
    server.close().closeAllConnections();
  };
}
