// `npm run record-interfaces` runs this. It is written as a test so that it has the tests' stack.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../support/cli.js';
import { declaredInterfaces, DESCRIBE_TIMEOUT_MS, observedInterfaces } from './describe-checkout.js';
import { isRecorded, writeRecord } from './records.js';

const { version } = JSON.parse(readFileSync(join(CHECKOUT, 'package.json'), 'utf8'));

test(
  `records the interfaces of ${version}`,
  async () => {
    if (isRecorded(version)) {
      throw new Error(`${version} is recorded. If it is not released yet, delete test/upgrade/interfaces/${version}.`);
    }
    writeRecord(version, { ...(await declaredInterfaces()), ...(await observedInterfaces()) });
  },
  DESCRIBE_TIMEOUT_MS,
);
