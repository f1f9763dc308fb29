import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { InputError } from '#files';
import { withLock } from './processes/file-lock.js';
import type { Environment } from './stack-info.js';

export function cacheFolder(env: Environment): string {
  return resolve(env.CHARTGATE_CACHE?.trim() || join(env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'chartgate'));
}

export const filesUnder = (folder: string): string[] =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort();

/** Changes whenever a file in the folders does, so that a build is never used for other sources than its own. */
export function fingerprint(...folders: string[]): string {
  const hash = createHash('sha256');
  for (const folder of folders) {
    for (const file of filesUnder(folder)) hash.update(`${relative(folder, file)}\0`).update(fs.readFileSync(file));
  }
  return hash.digest('hex').slice(0, 12);
}

export interface CacheUse {
  cache: string;
  signal: AbortSignal;
  report: (line: string) => void;
}

/** Builds a folder once for all stacks. It gets its name only when whole, so an interrupted build is never used. */
export async function cached(
  { cache, signal, report }: CacheUse,
  name: string,
  build: (folder: string) => Promise<void>,
): Promise<string> {
  const folder = join(cache, name);
  if (fs.existsSync(folder)) return folder;
  try {
    fs.mkdirSync(cache, { recursive: true });
    fs.accessSync(cache, fs.constants.W_OK);
  } catch {
    throw new InputError(`${cache} is not a folder that you can write to. Set CHARTGATE_CACHE to one that is.`);
  }
  const onWait = () => report(`Waiting for another stack, which is preparing ${name}`);
  await withLock(`${folder}.lock`, { signal, onWait }, async () => {
    if (fs.existsSync(folder)) return;
    for (const entry of fs.readdirSync(cache).filter((other) => other.startsWith(`${name}.partial-`))) {
      fs.rmSync(join(cache, entry), { recursive: true, force: true, maxRetries: 5 });
    }
    // A name of its own, because a killed stack's tools may write to theirs for a moment longer.
    const partial = fs.mkdtempSync(`${folder}.partial-`);
    await build(partial);
    fs.renameSync(partial, folder);
  });
  return folder;
}
