import { spawnSync } from 'node:child_process';

/**
 * A `describe` and a `test` for what needs more than Node, a JDK and Maven. Without the tool they skip, and this says
 * so. CI sets CHARTGATE_TEST_REQUIRE_TOOLS, so that nothing goes untested there.
 */
export function needTool(tool: string, present: boolean, env = process.env) {
  if (present) return { present, describe, test };
  if (env.CHARTGATE_TEST_REQUIRE_TOOLS === 'on') throw new Error(`These tests need ${tool}, and may not be skipped.`);
  process.stderr.write(`Skipping the tests that need ${tool}: this machine has none that runs.\n`);
  return { present, describe: describe.skip, test: test.skip };
}

/** Whether the command is installed, and succeeds. */
export const runs = (program: string, ...args: string[]) => spawnSync(program, args).status === 0;

export const needOpenssl = () => needTool('openssl', runs('openssl', 'version'));
