import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { freePort, stateFor } from '#local-stack';
import { lockHome, saveState } from '../../libs/local-stack/src/home.js';
import { afterSuite, runCli, tempFolder } from '../support/index.js';

/** Runs `up` in a folder that holds the given files, where it must refuse. */
async function refusal(args, env = {}, files = {}) {
  const cwd = tempFolder();
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(join(cwd, name), content, { mode: 0o755 });
  const { code, stderr } = await runCli(['up', ...args], { cwd, env: { CHARTGATE_HOME: undefined, ...env } });
  expect(code).toBe(1);
  return { stderr, wroteHome: fs.existsSync(join(cwd, '.chartgate')) };
}

function usedHome(demo) {
  const home = tempFolder();
  const state = stateFor(home, demo);
  saveState(home, state);
  fs.mkdirSync(join(home, 'postgres'));
  return { home, state };
}

const withPath = { PATH: '.', JAVA_HOME: undefined, CHARTGATE_CACHE: 'cache' };
const javac = (version) => ({ javac: `#!/bin/sh\necho javac ${version}\n` });

test.each([
  ['no JDK', withPath, {}, /^Keycloak and HAPI need JDK 17 or later, and the PATH has none\. Install .*\n$/],
  ['an old JDK', withPath, javac('1.8.0_402'), /^.* the PATH has JDK 8\. Install .*\n$/],
  ['no Maven', withPath, javac('21.0.2'), /^.* the PATH has no mvn\. Install .*\n$/],
  ['a bad .env', {}, { '.env': 'CHARTGATE_RATE_LIMIT=lots' }, /^CHARTGATE_RATE_LIMIT \(in \.env\) must be/],
  ['a bad policy file', { CHARTGATE_POLICY_FILE: 'mine.yaml' }, { 'mine.yaml': 'roles: [' }, /^mine\.yaml/],
])('%s stops it before anything is written', async (_, env, files, message) => {
  expect(await refusal(['--demo'], env, files)).toEqual({ stderr: expect.stringMatching(message), wroteHome: false });
});

test('a taken port gets one line', async () => {
  const port = await freePort();
  const squatter = createServer().listen(port, '127.0.0.1');
  await once(squatter, 'listening');
  afterSuite(() => squatter.close());
  const { stderr } = await refusal([], { CHARTGATE_PORT_OFFSET: String(port - 5197) });
  expect(stderr).toMatch(new RegExp(`^Port ${port}, which the gateway needs, is taken\\. .*PORT_OFFSET=\\d+\\.\n$`));
});

test('a second start on one home is refused, and leaves the first alone', async () => {
  const { home } = usedHome(true);
  afterSuite(await lockHome(home));
  fs.writeFileSync(join(home, 'stack.json'), '{}');
  expect((await refusal(['--demo'], { CHARTGATE_HOME: home })).stderr).toMatch(/^A stack is already running in/);
  expect(fs.readFileSync(join(home, 'stack.json'), 'utf8')).toBe('{}');
});

test.each([
  [true, /holds demo data/],
  [false, /holds data of your own/],
])('a home with demo=%s keeps its mode and its secrets', (demo, message) => {
  const { home, state } = usedHome(demo);
  expect(stateFor(home, demo)).toEqual(state);
  expect(() => stateFor(home, !demo)).toThrow(message);
  expect(stateFor(tempFolder(), demo).secrets.gateway).not.toBe(state.secrets.gateway);
  expect(fs.statSync(join(home, 'secrets.json')).mode & 0o777).toBe(0o600);

  fs.rmSync(join(home, 'secrets.json'));
  expect(() => stateFor(home, demo)).toThrow(/secrets\.json is missing/);
});
