import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '#files';
import { afterSuite } from './after-suite.js';

/** An empty folder, removed when the test file ends. */
export function tempFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'chartgate-'));
  afterSuite(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A public data set kept beside the checkout, with a `describe` and a `test` that skip when it is absent. */
export function publicData(folder: string) {
  const path = packagePath('..', 'shared', 'data', folder);
  const present = existsSync(path);
  if (!present) process.stderr.write(`Skipping the tests that read ${path}: it is absent.\n`);
  return { path, present, describe: present ? describe : describe.skip, test: present ? test : test.skip };
}
