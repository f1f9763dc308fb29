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

const { npm_lifecycle_event: script, npm_command: command, npm_config_global: global } = process.env;
const hasBuildTools = () => fs.existsSync('node_modules/@swc/core');

/** Whether npm has just filled node_modules, and runs this as the last step of that. */
const endsAnInstall = script === 'prepare' && !['pack', 'publish', 'run', 'run-script'].includes(command);

function install() {
  const stamp = 'node_modules/.chartgate-lock-hash';
  const wanted = createHash('sha256').update(fs.readFileSync('package-lock.json')).digest('hex');
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === wanted) return;
  // npm writes this file last, so it also vouches for an install made by hand.
  const isStale = modifiedAt('node_modules/.package-lock.json') < modifiedAt('package-lock.json') || !hasBuildTools();
  // `npm ci` would empty the folder behind the link, which other checkouts use.
  if (fs.lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink()) {
    if (isStale) console.error('node_modules is a link, so it is left as it is. If it is out of date, install there.');
    return;
  }
  if (isStale) {
    console.error('Installing packages...');
    const flags = ['--include=dev', '--dry-run=false', '--no-audit', '--no-fund', '--loglevel=error'];
    if (spawnSync('npm', ['ci', ...flags], { stdio: ['ignore', 2, 2] }).status !== 0) process.exit(1);
  }
  fs.writeFileSync(stamp, wanted);
}

/** The sources whose types `chartgate/nest` shows. Their declarations may refer only to each other, and to Nest. */
const PUBLIC_TYPES = /^libs\/(nest\/src\/.*|access\/src\/policy-names)\.ts$/;

async function translate(source, output) {
  if (output.endsWith('.js') && source.endsWith('.ts'))
    return (await import('@swc/core')).transformFileSync(source).code;
  if (!output.endsWith('.d.ts')) return fs.readFileSync(source);
  const { default: ts } = await import('typescript');
  const { outputText, diagnostics } = ts.transpileDeclaration(fs.readFileSync(source, 'utf8'), {
    fileName: source,
    compilerOptions: { stripInternal: true, experimentalDecorators: true },
    reportDiagnostics: true,
  });
  if (diagnostics.length > 0)
    throw new Error(`${source}: ${ts.flattenDiagnosticMessageText(diagnostics[0].messageText)}`);
  return outputText;
}

async function compile() {
  const outputs = new Map(
    ['apps', 'libs']
      .flatMap(filesUnder)
      .filter((file) => /^\w+\/[\w-]+\/src\//.test(file) && !/\.(test|d)\.ts$/.test(file))
      .filter((file) => !file.startsWith('apps/console/'))
      .flatMap((file) =>
        (PUBLIC_TYPES.test(file) ? ['.js', '.d.ts'] : ['.js']).map((end) => [
          join('dist', file.replace(/\.ts$/, end)),
          file,
        ]),
      ),
  );
  for (const file of ['dist/apps', 'dist/libs'].flatMap(filesUnder)) if (!outputs.has(file)) fs.rmSync(file);

  for (const [output, source] of outputs) {
    if (modifiedAt(output) > Math.max(modifiedAt(source), modifiedAt('.swcrc'))) continue;
    const content = await translate(source, output);
    fs.mkdirSync(dirname(output), { recursive: true });
    fs.writeFileSync(output, content);
  }
}

function bundleConsole() {
  const newest = Math.max(...['package-lock.json', ...filesUnder('apps/console')].map(modifiedAt));
  if (modifiedAt('dist/console/index.html') > newest) return;
  console.error('Building the console...');
  const vite = ['node_modules/vite/bin/vite.js', 'build', 'apps/console', '--configLoader=native', '--logLevel=warn'];
  // Under any other NODE_ENV, Vite bundles React's development build.
  const env = { ...process.env, NODE_ENV: 'production' };
  if (spawnSync(process.execPath, vite, { env, stdio: ['ignore', 2, 2] }).status !== 0) process.exit(1);
}

if (!endsAnInstall) install();
if (!endsAnInstall || hasBuildTools()) {
  await compile();
  bundleConsole();
} else if (global === 'true') {
  // npm installs nothing in its clone of a git URL, and leaves a link to that clone, which it then deletes.
  console.error('npm cannot build Chartgate during a global install. Run `npm pack URL`, and install that tarball.');
  process.exit(1);
} else {
  console.error('Chartgate was not built, because its development packages were left out.');
}
