import { readFileSync } from 'node:fs';
import type { StackInfo } from '#local-stack';

const file = process.env.CHARTGATE_TEST_STACK;
if (!file) throw new Error('No test stack: only the tests under test/ have one.');

/** The servers of this run, with the demo realm and no gateway. */
export const stack: StackInfo = JSON.parse(readFileSync(file, 'utf8'));
