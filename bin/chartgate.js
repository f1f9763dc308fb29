#!/usr/bin/env node
// Runs the CLI on Node 24 or later. Under an older Node it starts again on the one from the `node` package.
import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import { constants } from 'node:os';

// V8 sizes its heap by the machine's memory, and on a large one lets hundreds of megabytes of garbage pile up. These can
// only be given at start-up. docs/operations/performance.md says what each saves.
const V8_FLAGS = ['--max-semi-space-size=8', '--heap-growing-percent=20'];

const major = Number.parseInt(process.versions.node);
// Node refuses a flag that its V8 lacks, and only the first of them is one that it documents.
const args = [...(major > 24 ? V8_FLAGS.slice(0, 1) : V8_FLAGS), ...process.execArgv, ...process.argv.slice(1)];

function refuse(cause) {
  console.error(`Chartgate needs Node 24 or later. This is Node ${process.versions.node}, and ${cause}`);
  process.exit(1);
}

function bundledNode() {
  try {
    return createRequire(import.meta.url).resolve('node/bin/node');
  } catch {
    refuse(
      'the package "node", which brings Node 24, was left out or its install script was not run. ' +
        'Use Node 24, or install again with optional packages and with that script allowed.',
    );
  }
}

/** SIGKILL cannot be passed on, and a gateway that outlived it would keep the port from its successor. */
function stopWithLauncher() {
  const launcher = process.ppid;
  setInterval(() => process.ppid !== launcher && process.kill(process.pid), 500).unref();
}

if (major >= 24) {
  const isServer = ['serve', 'up'].includes(process.argv[2]);
  if (isServer && !process.execArgv.includes(V8_FLAGS[0]))
    process.execve?.(process.execPath, [process.execPath, ...args], process.env);
  if (process.argv[2] === 'serve' && process.env.CHARTGATE_RELAUNCHED) stopWithLauncher();
  await import('../dist/apps/cli/src/main.js');
} else {
  const env = { ...process.env, CHARTGATE_RELAUNCHED: '1' };
  const child = spawn(bundledNode(), args, { stdio: 'inherit', env });
  child.on('error', ({ code }) => refuse(`the one in the package "node" does not run here (${code}).`));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  child.on('exit', (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}
