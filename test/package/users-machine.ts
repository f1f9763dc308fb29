import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '#files';
import { afterSuite, tempFolder } from '../support/index.js';

export const INSTALL_TIMEOUT_MS = 600_000;

/** What npm and Jest add for this run. npm's other settings, such as its registry, stay. */
const OURS = /^(CHARTGATE_(?!CACHE)|NODE(_ENV|_PATH)?$|INIT_CWD|GIT_|npm_(?!config_)|npm_config_(\w*prefix|loglevel))/;

/** The machine's own Node and npm, without the Node 24 that this checkout gives its scripts. */
const shell = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OURS.test(name))),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  SCARF_ANALYTICS: 'false',
};

export async function run(cwd: string, [program, ...args]: string[], env = {}) {
  const stopping = new AbortController();
  afterSuite(() => stopping.abort());
  try {
    return await promisify(execFile)(program, args, { cwd, env: { ...shell, ...env }, signal: stopping.signal });
  } catch (error) {
    // The message has standard error only, and tsc reports on the other.
    throw Object.assign(error, { message: `${error.message}\n${error.stdout}` });
  }
}

/** Starts a server, and waits for the line that gives its address. */
export async function serve(cwd: string, [program, ...args]: string[], env, ready: RegExp) {
  const child = spawn(program, args, { cwd, env: { ...shell, ...env } });
  const closed = once(child, 'close');
  const stop = async (signal?) => (child.kill(signal), (await closed)[0]);
  afterSuite(stop);
  let output = '';
  const url = await new Promise<string>((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        const found = ready.exec((output += text));
        if (found) resolve(found[1]);
      });
    }
    closed.then(() => reject(new Error(`It ended before it was ready:\n${output}`)), reject);
  });
  return { url, stop };
}

export async function pack(): Promise<{ tarball: string; files: string[] }> {
  const folder = tempFolder();
  const { stdout } = await run(packagePath(), ['npm', 'pack', '--json', '--pack-destination', folder]);
  const [{ filename, files }] = JSON.parse(stdout);
  return { tarball: join(folder, filename), files: files.map(({ path }) => path) };
}

/** The versions of a package in a project, one for each copy. */
export function copiesOf(project: string, name: string): string[] {
  const { packages } = JSON.parse(readFileSync(join(project, 'node_modules', '.package-lock.json'), 'utf8'));
  return Object.keys(packages)
    .filter((path) => path.endsWith(`node_modules/${name}`))
    .map((path) => packages[path].version);
}
