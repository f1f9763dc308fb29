import { DatabaseSync } from 'node:sqlite';
import { setTimeout } from 'node:timers/promises';

export type Release = () => void;

const SQLITE_BUSY = 5;

/** Node has no `flock`. SQLite's lock is the kernel's too, so it ends with its holder and is never stale. */
export function tryLock(file: string): Release | undefined {
  const database = new DatabaseSync(file);
  try {
    database.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE');
    return () => database.close();
  } catch (error) {
    database.close();
    if ((error as { errcode?: number }).errcode === SQLITE_BUSY) return undefined;
    throw error;
  }
}

export async function withLock<T>(
  file: string,
  { signal, onWait }: { signal: AbortSignal; onWait?: () => void },
  work: () => Promise<T>,
): Promise<T> {
  let release = tryLock(file);
  if (!release) onWait?.();
  while (!release) {
    await setTimeout(200, undefined, { signal });
    release = tryLock(file);
  }
  try {
    return await work();
  } finally {
    release();
  }
}
