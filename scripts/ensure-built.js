// Installs and compiles whatever is missing or out of date. Runs on Node 20, and keeps standard output clear for the
// command that follows it.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const modifiedAt = (file) => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const filesUnder = (folder) =>
  (fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }) : [])
    .map((name) => join(folder, name))
    .filter((file) => fs.statSync(file).isFile());

function install() {
  const stamp = 'node_modules/.chartgate-lock-hash';
  const wanted = createHash('sha256').update(fs.readFileSync('package-lock.json')).digest('hex');
  const current = fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === wanted;
  // npm writes this file last, so it also vouches for an install made by hand.
  if (!current && modifiedAt('node_modules/.package-lock.json') < modifiedAt('package-lock.json')) {
    console.error('Installing packages...');
    const flags = ['--include=dev', '--no-audit', '--no-fund', '--loglevel=error'];
    if (spawnSync('npm', ['ci', ...flags], { stdio: ['ignore', 2, 2] }).status !== 0) process.exit(1);
  }
  if (!current) fs.writeFileSync(stamp, wanted);
}

async function compile() {
  const outputs = new Map(
    ['apps', 'libs']
      .flatMap(filesUnder)
      .filter((file) => /^\w+\/[\w-]+\/src\//.test(file) && !/\.(test|d)\.ts$/.test(file))
      .filter((file) => !file.startsWith('apps/console/'))
      .map((file) => [join('dist', file.replace(/\.ts$/, '.js')), file]),
  );
  for (const file of ['dist/apps', 'dist/libs'].flatMap(filesUnder)) if (!outputs.has(file)) fs.rmSync(file);

  for (const [output, source] of outputs) {
    if (modifiedAt(output) > Math.max(modifiedAt(source), modifiedAt('.swcrc'))) continue;
    const content = source.endsWith('.ts')
      ? (await import('@swc/core')).transformFileSync(source).code
      : fs.readFileSync(source);
    fs.mkdirSync(dirname(output), { recursive: true });
    fs.writeFileSync(output, content);
  }
}

function bundleConsole() {
  const newest = Math.max(...['package-lock.json', ...filesUnder('apps/console')].map(modifiedAt));
  if (modifiedAt('dist/console/index.html') > newest) return;
  console.error('Building the console...');
  const node = parseInt(process.versions.node) >= 24 ? process.execPath : 'node_modules/.bin/node';
  const vite = ['node_modules/vite/bin/vite.js', 'build', 'apps/console', '--configLoader=native', '--logLevel=warn'];
  // Under any other NODE_ENV, Vite bundles React's development build.
  const env = { ...process.env, NODE_ENV: 'production' };
  if (spawnSync(node, vite, { env, stdio: ['ignore', 2, 2] }).status !== 0) process.exit(1);
}

install();
await compile();
bundleConsole();
