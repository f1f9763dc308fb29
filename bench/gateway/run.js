// The gateway against its baselines, side by side, with authorization and durable audit on. See
// docs/operations/performance.md.
import { availableParallelism, cpus, loadavg } from 'node:os';
import { Argument, InvalidArgumentError, program } from 'commander';
import { cleanUp, createTenant } from '../rig.js';
import { CASES, TENANT } from './cases.js';

function positive(text) {
  if (!(Number(text) > 0)) throw new InvalidArgumentError('It must be a number above 0.');
  return Number(text);
}

program
  .name('npm run bench --')
  .addArgument(new Argument('[case...]', 'what to measure (default: all)').choices(Object.keys(CASES)))
  .option('--json', 'print one JSON document')
  .option('--seconds <n>', 'the length of a run', positive, 2)
  .option('--rounds <n>', 'how many runs each median is of', positive, 5)
  .option('--soak-minutes <n>', 'the length of the soak', positive, 1)
  .parse();

const SHOWN = {
  share: (value) => `${Math.round(value * 100)}%`,
  addedMs: (value) => `+${value.toFixed(1)} ms`,
  peakMegabytes: (value) => `${value} MB`,
};

function describe({ name, token, baseline, gateway, tenths, measure, value, target, met }) {
  const figure = (run) => {
    if (measure === 'addedMs') return `${run.medianMs.toFixed(1)} ms`;
    const cpu = run.cpuMicroseconds ? `, ${Math.round(run.cpuMicroseconds)} µs of CPU each` : '';
    return `${Math.round(run.perSecond)}/s${cpu}`;
  };
  const judged = target ? ` (target ${SHOWN[measure](target)}: ${met ? 'met' : 'MISSED'})` : '';
  const verdict = SHOWN[measure](value) + judged;
  const beside = baseline ? `against ${figure(baseline)}` : `MB by tenths: ${tenths.map((t) => t.megabytes).join(' ')}`;
  return `${name.padEnd(32)} ${token.padEnd(8)} ${verdict.padEnd(34)} ${figure(gateway)}; ${beside}`;
}

const { json, ...settings } = program.opts();
const method = { ...settings, connections: 32, warmUpSeconds: settings.seconds * 3 };
const machine = {
  cpu: cpus()[0].model,
  cores: availableParallelism(),
  node: process.version,
  loadAtStart: loadavg()[0],
};
const interrupted = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => interrupted.abort());

const results = [];
try {
  await createTenant(TENANT);
  for (const name of program.args.length > 0 ? program.args : Object.keys(CASES)) {
    for await (const result of CASES[name]({ ...method, signal: interrupted.signal })) {
      results.push(result);
      (json ? console.error : console.log)(describe(result));
    }
  }
} finally {
  await cleanUp();
}
console.log(
  json
    ? JSON.stringify({ machine, method, results }, null, 2)
    : `${machine.cores} cores of ${machine.cpu}, Node ${machine.node}`,
);
process.exitCode = results.every(({ met }) => met !== false) ? 0 : 2;
