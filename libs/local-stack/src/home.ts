import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { z } from 'zod';
import { InputError } from '#files';
import { type Release, tryLock } from './processes/file-lock.js';
import { stackInfoFile } from './stack-info.js';

export const DEMO_PASSWORD = 'chartgate-demo';

const secretsSchema = z.object({
  postgres: z.string(),
  keycloakAdmin: z.string(),
  gateway: z.string(),
  backendClient: z.string(),
  smartClient: z.string(),
  listener: z.string(),
});
const stateSchema = z.object({ demo: z.boolean(), secrets: secretsSchema });

/** What a home keeps from its first start. The databases were set up with these secrets, so they never change. */
export type HomeState = z.infer<typeof stateSchema>;

const stateFile = (home: string) => join(home, 'secrets.json');
export const postgresFolder = (home: string): string => join(home, 'postgres');

/** Readable by its owner alone, and never seen half written. */
export function writePrivateFile(file: string, content: string | Buffer): void {
  fs.writeFileSync(`${file}.new`, content, { mode: 0o600, flush: true });
  fs.renameSync(`${file}.new`, file);
}

export async function lockHome(home: string): Promise<Release> {
  const lockFile = join(home, 'lock');
  try {
    fs.mkdirSync(home, { recursive: true, mode: 0o700 });
    fs.accessSync(home, fs.constants.W_OK);
    if (fs.existsSync(lockFile)) fs.accessSync(lockFile, fs.constants.W_OK);
  } catch (error) {
    const { code = 'error' } = error as NodeJS.ErrnoException;
    throw new InputError(`${home} is not a folder that you can write to (${code}). Set CHARTGATE_HOME to one that is.`);
  }
  // A stack that is stopping has withdrawn its stack.json, and is worth waiting for.
  const began = Date.now();
  do {
    const release = tryLock(lockFile);
    if (release) return release;
    await setTimeout(100);
  } while (Date.now() - began < (fs.existsSync(stackInfoFile(home)) ? 2000 : 15_000));
  throw new InputError(
    `A stack is already running in ${home}. Stop it, or give this one its own CHARTGATE_HOME and CHARTGATE_PORT_OFFSET.`,
  );
}

function readState(home: string): HomeState {
  try {
    return stateSchema.parse(JSON.parse(fs.readFileSync(stateFile(home), 'utf8')));
  } catch {
    throw new InputError(
      `${stateFile(home)} is missing, damaged or another user's, and the databases beside it need it. Restore it, or set CHARTGATE_HOME to a new folder.`,
    );
  }
}

function newState(demo: boolean): HomeState {
  const random = Object.keys(secretsSchema.shape).map((name) => [name, randomBytes(24).toString('hex')]);
  const secrets = secretsSchema.parse(Object.fromEntries(random));
  return { demo, secrets: demo ? { ...secrets, keycloakAdmin: DEMO_PASSWORD } : secrets };
}

/** The state of a home that holds data, or a new one. Writes nothing. */
export function stateFor(home: string, demo: boolean): HomeState {
  if (!fs.existsSync(postgresFolder(home))) return newState(demo);
  const state = readState(home);
  if (state.demo === demo) return state;
  throw new InputError(
    state.demo
      ? `${home} holds demo data and accounts with a published password. Start it with --demo, or set CHARTGATE_HOME to a new folder.`
      : `${home} holds data of your own, which demo accounts must not reach. Start it without --demo, or set CHARTGATE_HOME to a new folder.`,
  );
}

export function saveState(home: string, state: HomeState): void {
  writePrivateFile(stateFile(home), `${JSON.stringify(state, null, 2)}\n`);
}
