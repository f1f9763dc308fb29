import { setTimeout } from 'node:timers/promises';

/** Runs a task now, and again `ms` after each time it ends, until the signal aborts. */
export async function repeat(
  ms: number,
  signal: AbortSignal,
  task: () => Promise<unknown>,
  onError: (error: unknown) => void,
): Promise<void> {
  while (!signal.aborted) {
    await task().catch((error: unknown) => {
      if (!signal.aborted) onError(error);
    });
    await setTimeout(ms, undefined, { signal }).catch(() => undefined);
  }
}
