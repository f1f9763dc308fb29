import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Notes that this process is running a test file on the stack. `others` lists the other processes that are. */
export function markRunning() {
  const folder = join(dirname(process.env.CHARTGATE_TEST_STACK), 'running-tests');
  const mark = join(folder, String(process.pid));
  mkdirSync(folder, { recursive: true });
  writeFileSync(mark, '');
  return {
    others: () =>
      readdirSync(folder)
        .map(Number)
        .filter((pid) => pid !== process.pid && isAlive(pid)),
    end: () => rmSync(mark, { force: true }),
  };
}
