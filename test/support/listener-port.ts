import { dirname, join } from 'node:path';
import { tryLock } from '../../libs/local-stack/src/processes/file-lock.js';
import { afterSuite } from './after-suite.js';
import { eventually } from './eventually.js';

let reserved: Promise<void> | undefined;

/** Keeps `stack.gatewayPort`, which Keycloak's listener calls, for this test file. Other files wait their turn. */
export function reserveListenerPort(): Promise<void> {
  return (reserved ??= eventually(() => {
    const release = tryLock(join(dirname(process.env.CHARTGATE_TEST_STACK!), 'listener-port.lock'));
    if (!release) throw new Error("Another test file still has the listener's port.");
    afterSuite(release);
  }, 300));
}
