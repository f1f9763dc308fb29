// Jest loads this file outside its module system, so the libraries come from dist/.
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { freePorts, startStack } from '#local-stack';
import { provisionRealm } from '#realm';
import { startContainers } from './containers.js';
import { serveCrashes } from './crash-server.js';

/** Real hashing would be most of the cost of each test user. This is a server option, so the realm stays as shipped. */
const keycloakOptions = {
  KC_SPI_PASSWORD_HASHING__ARGON2__MEMORY: '64',
  KC_SPI_PASSWORD_HASHING__ARGON2__ITERATIONS: '1',
};

const onKeycloakReady = ({ keycloak, env }) => provisionRealm({ keycloak, env, demo: true });

export default async function globalSetup() {
  const attached = process.env.CHARTGATE_TEST_STACK;
  if (attached) {
    if (!existsSync(attached))
      throw new Error(`CHARTGATE_TEST_STACK names ${attached}, but no stack is running there.`);
    process.env.CHARTGATE_TEST_STACK = resolve(attached);
    return;
  }

  const home = mkdtempSync(join(tmpdir(), 'chartgate-test-'));
  const report = (line) => process.stderr.write(`${line}\n`);
  report(`\nStarting the test stack in ${home}`);
  const start = process.env.CHARTGATE_TEST_CONTAINERS === 'on' ? startContainers : startStack;
  const stack = await start({
    home,
    demo: true,
    ports: await freePorts(),
    keycloakOptions,
    report,
    onKeycloakReady,
  });
  process.env.CHARTGATE_TEST_STACK = join(home, 'stack.json');
  const stopCrashes = stack.crash && (await serveCrashes(stack));
  globalThis.stopTestStack = async () => {
    stopCrashes?.();
    await stack.stop();
    rmSync(home, { recursive: true, force: true });
    delete process.env.CHARTGATE_TEST_STACK;
  };
}
