import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { dirname, join, resolve } from 'node:path';
import { packagePath } from '#files';
import { afterSuite } from './after-suite.js';
import { tempFolder } from './folder.js';

/** A value of `undefined` unsets a variable. */
export type Variables = Record<string, string | undefined>;

export interface CliOptions {
  env?: Variables;
  /** By default an empty folder, so that no `.env` of the developer's is read. */
  cwd?: string;
  input?: string;
}

/** Whose command the tests run: this checkout's, unless another is named, as when an earlier release is recorded. */
export const CHECKOUT = resolve(process.env.CHARTGATE_TEST_CHECKOUT ?? packagePath());

/** Starts `chartgate` with none of the developer's `CHARTGATE_*` variables, and the test stack as its local stack. */
export function spawnCli(args: string[], { env, cwd = tempFolder(), input }: CliOptions = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('CHARTGATE_'));
  const home = dirname(process.env.CHARTGATE_TEST_STACK!);
  // A run starts hundreds of these. The flag and the cache each save a sixth of a gateway's start, for some memory.
  const child = spawn(
    process.execPath,
    ['--initial-old-space-size=80', join(CHECKOUT, 'bin', 'chartgate.js'), ...args],
    {
      cwd,
      env: {
        ...Object.fromEntries(inherited),
        CHARTGATE_HOME: home,
        NODE_COMPILE_CACHE: join(home, 'compiled'),
        ...env,
      },
    },
  );
  child.stdin.on('error', () => undefined).end(input);
  const output = { stdout: '', stderr: '', both: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
      output.both += text;
    });
  }
  const closed = once(child, 'close').then(([code]) => code as number | null);
  const stop = async (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    const timer = setTimeout(() => child.kill('SIGKILL'), 15_000);
    await closed;
    clearTimeout(timer);
  };
  afterSuite(stop);
  return { child, output, closed, stop };
}

export async function runCli(args: string[], options?: CliOptions) {
  const { output, closed } = spawnCli(args, options);
  const code = await closed;
  return { code, stdout: output.stdout, stderr: output.stderr };
}
