import { spawn } from 'node:child_process';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { packagePath } from '#files';
import { afterSuite, eventually, tempFolder } from '../support/index.js';

/** What a guide says, and what stands for it in this run. */
type Replacements = Record<string, string>;

function replaceIn(text: string, replacements: Replacements): string {
  const names = Object.keys(replacements).sort((a, b) => b.length - a.length);
  if (names.length === 0) return text;
  return text.replace(new RegExp(names.map(RegExp.escape).join('|'), 'g'), (name) => replacements[name]);
}

/** Each `sh` block, with the `text` block that follows it, if one does. */
function stepsOf(markdown: string) {
  const steps: { commands: string; shown?: string }[] = [];
  for (const [, language, body] of markdown.matchAll(/^```(\w*)\n(.*?)^```$/gms)) {
    if (language === 'sh') steps.push({ commands: body });
    else if (language === 'text') steps.at(-1).shown = body;
    else throw new Error(`A guide has a block in "${language}", which would be neither run nor checked.`);
  }
  return steps;
}

/** A line that is only `…` stands for any lines, and a `…` within a line for any part of that line. */
function patternOf(shown: string): RegExp {
  const lines = shown.trimEnd().split('\n');
  const patterns = lines.map((line) =>
    line === '…' ? '(.*\n)*' : `${line.split('…').map(RegExp.escape).join('.*')}\n`,
  );
  return new RegExp(`^${patterns.join('')}$`);
}

/** One bash, which keeps its variables from block to block, and ends at the first command that fails. */
function openShell(cwd: string, env: Record<string, string>) {
  const scripts = tempFolder();
  symlinkSync(packagePath('bin', 'chartgate.js'), join(scripts, 'chartgate'));
  const PATH = [scripts, dirname(process.execPath), process.env.PATH].join(delimiter);
  // A process group of its own, so that what a guide leaves in the background is stopped with it.
  const bash = spawn('bash', ['-eu', '-o', 'pipefail'], { cwd, env: { PATH, HOME: cwd, ...env }, detached: true });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) bash[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  let ended = false;
  bash.on('close', () => (ended = true));
  afterSuite(() => {
    try {
      process.kill(-bash.pid, 'SIGKILL');
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  });

  return async function run(commands: string): Promise<string> {
    const [script, end] = [join(scripts, 'step.sh'), '<end of step>\n'];
    writeFileSync(script, commands);
    output.stdout = '';
    bash.stdin.write(`. '${script}' < /dev/null; printf '${end}'\n`);
    await eventually(() => expect(ended || output.stdout.endsWith(end)).toBe(true), 240);
    if (ended) throw new Error(`These commands failed:\n${commands}\n${output.stdout}${output.stderr}`);
    return output.stdout.slice(0, -end.length);
  };
}

/** Follows a page of docs/guides in an empty folder, as a reader who pastes each block into one terminal. */
export function openGuide(page: string, replacements: Replacements, env: Record<string, string> = {}) {
  const text = readFileSync(packagePath('docs', 'guides', page), 'utf8');
  const steps = stepsOf(replaceIn(text, replacements));
  if (!steps.some(({ shown }) => shown)) throw new Error(`${page} shows no output to check.`);
  const folder = tempFolder();
  const run = openShell(folder, env);

  /** Runs the next block, checks the output that the guide shows for it, and gives that output. */
  async function next(typed: Replacements = {}): Promise<string> {
    const { commands, shown } = steps.shift();
    const output = await run(replaceIn(commands, typed));
    if (shown) expect(output).toMatch(patternOf(shown));
    return output;
  }

  async function finish(): Promise<void> {
    while (steps.length > 0) await next();
  }

  return { folder, next, finish };
}
