import { runCli } from '../../support/index.js';
import { literal, shapeOfAnswer } from '../shape.js';

/** Runs commands, and keeps by a name each one's exit code and, if it was given `--json`, the shape of its report. */
export function runLog() {
  const shapes = {};

  async function run(name: string, args: string[], env = {}, describe = shapeOfAnswer) {
    const { code, stdout } = await runCli(args, { env });
    shapes[name] = { exit: literal(code) };
    if (!args.includes('--json') || stdout === '') return undefined;
    const report = JSON.parse(stdout);
    shapes[name].report = describe(report);
    return report;
  }

  return { shapes, run };
}
