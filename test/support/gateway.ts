import { freePort } from '#local-stack';
import { spawnCli, type Variables } from './cli.js';
import { createDatabase } from './database.js';
import { eventually } from './eventually.js';
import { reserveListenerPort } from './listener-port.js';
import { stack } from './stack.js';

/**
 * Runs `chartgate serve` on the test stack until the test file ends, on a free port and a database of its own unless
 * the overrides name them. Keycloak's listener calls `stack.gatewayPort`, which one file has at a time.
 */
export async function startGateway(overrides: Variables = {}, args: string[] = []) {
  const port = overrides.CHARTGATE_PORT ?? String(await freePort());
  if (Number(port) === stack.gatewayPort) await reserveListenerPort();
  const url = `http://localhost:${port}`;
  const env: Variables = {
    ...stack.env,
    CHARTGATE_PORT: port,
    CHARTGATE_PUBLIC_URL: url,
    // Probes on a timer would upset the tests that count upstream calls.
    CHARTGATE_PROBE_SECONDS: '0',
    CHARTGATE_DATABASE_URL: overrides.CHARTGATE_DATABASE_URL ?? (await createDatabase()),
    ...overrides,
  };
  const { child, output, closed, stop } = spawnCli(['serve', ...args], { env });
  let ended = false;
  void closed.then(() => (ended = true));
  await eventually(() => {
    if (!ended && !output.stderr.includes('Chartgate is ready')) throw new Error(`Not ready:\n${output.both}`);
  }, 90);
  if (ended) throw new Error(`The gateway stopped:\n${output.both}`);
  return { url, env, pid: child.pid!, logs: () => output.both, stop, exitCode: closed };
}

export type TestGateway = Awaited<ReturnType<typeof startGateway>>;
