import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { packagePath } from '#files';
import { tempFolder } from '../support/index.js';
import { run } from './users-machine.js';

const WITH_TOOLS = { 'node_modules/@swc/core/package.json': '{}' };
const prepare = (command, more = {}) => ({ npm_lifecycle_event: 'prepare', npm_command: command, ...more });

/** Runs the script in a checkout with no sources, where `npm` only notes that it was called. */
async function installs(files, env, isLinked) {
  const folder = tempFolder();
  const script = fs.readFileSync(packagePath('scripts/ensure-built.js'));
  const base = { 'scripts/ensure-built.mjs': script, 'package-lock.json': '{}', 'dist/console/index.html': '' };
  const npm = '#!/bin/sh\necho "$1" > called\n/bin/mkdir -p node_modules\n';
  for (const [name, content] of Object.entries({ ...base, ...files, 'path/npm': npm })) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), content, { mode: 0o755 });
  }
  fs.utimesSync(join(folder, 'package-lock.json'), 1, 1);
  if (isLinked) fs.symlinkSync(tempFolder(), join(folder, 'node_modules'));
  await run(folder, [process.execPath, 'scripts/ensure-built.mjs'], { PATH: join(folder, 'path'), ...env });
  if (isLinked) expect(fs.readdirSync(join(folder, 'node_modules'))).toEqual([]);
  return fs.existsSync(join(folder, 'called'));
}

test.each([
  ['in a fresh clone', {}, {}, false, true],
  ['after an install by hand', { ...WITH_TOOLS, 'node_modules/.package-lock.json': '' }, {}, false, false],
  ['after one without development packages', { 'node_modules/.package-lock.json': '' }, {}, false, true],
  ['through a linked node_modules', {}, {}, true, false],
  ['at the end of `npm ci`', WITH_TOOLS, prepare('ci'), false, false],
  ['at the end of `npm ci --omit=dev`', {}, prepare('ci'), false, false],
  ['for `npm pack` in a fresh clone', {}, prepare('pack'), false, true],
])('%s', async (_, files, env, isLinked, expected) => {
  expect(await installs(files, env, isLinked)).toBe(expected);
});

test('a global install from git, which npm cannot build, is told what to do', async () => {
  await expect(installs({}, prepare('install', { npm_config_global: 'true' }), false)).rejects.toThrow(
    'Run `npm pack URL`',
  );
});
