import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { packagePath } from '#files';
import { tempFolder } from '../support/index.js';

const gateway = (path: string) => `apps/gateway/src/${path}`;

/** Runs the project's rules on a tree with just these imports, and gives the names of those that it breaks. */
function brokenRules(imports: [from: string, to: string][]) {
  const root = tempFolder();
  for (const file of imports.flat()) {
    const lines = imports
      .filter(([from]) => from === file)
      .map(([, to]) => `import type {} from './${relative(dirname(file), to)}.js';\n`);
    mkdirSync(join(root, dirname(file)), { recursive: true });
    writeFileSync(join(root, `${file}.ts`), `${lines.join('')}export {};\n`);
  }
  const command = [packagePath('node_modules/.bin/depcruise'), '.', '--config', packagePath('.dependency-cruiser.js')];
  const { status, stdout } = spawnSync(process.execPath, command, { cwd: root, encoding: 'utf8' });
  const rules = [...stdout.matchAll(/error ([\w-]+):/g)].map(([, rule]) => rule);
  return { passes: status === 0, rules: [...new Set(rules)].sort() };
}

test('imports that go down, or through an index, pass', () => {
  expect(
    brokenRules([
      [gateway('app.module'), gateway('features/users/users.module')],
      [gateway('features/users/users.module'), gateway('features/smart/index')],
      [gateway('features/smart/index'), gateway('core/fhir-client/index')],
      [gateway('core/fhir-client/index'), gateway('platform/http/server')],
    ]),
  ).toEqual({ passes: true, rules: [] });
});

test('each rule fails on a planted violation', () => {
  expect(
    brokenRules([
      [gateway('platform/http/server'), gateway('core/audit/trail')],
      [gateway('core/identity/accounts'), gateway('features/smart/index')],
      [gateway('features/console/files'), gateway('settings')],
      [gateway('features/users/sessions'), gateway('features/smart/grants')],
      [gateway('features/exports/run'), gateway('core/fhir-client/upstream')],
      ['libs/fhir/src/shape', 'apps/cli/src/main'],
      ['libs/access/src/a', 'libs/access/src/b'],
      ['libs/access/src/b', 'libs/access/src/a'],
      [gateway('platform/jobs/a'), gateway('platform/keys/a')],
      [gateway('platform/keys/b'), gateway('platform/jobs/b')],
    ]),
  ).toEqual({
    passes: false,
    rules: [
      'core-imports-no-feature',
      'features-import-nothing-above',
      'features-meet-at-their-index',
      'fhir-data-only-through-the-client',
      'libraries-import-no-application',
      'no-files-in-a-cycle',
      'no-folders-in-a-cycle',
      'platform-imports-nothing-above',
    ],
  });
});
