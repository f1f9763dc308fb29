#!/usr/bin/env node
// Runs the CLI on Node 24 or later. Under an older Node it starts again on the one from the `node` package.
import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import { constants } from 'node:os';

if (Number.parseInt(process.versions.node) >= 24) {
  await import('../dist/apps/cli/src/main.js');
} else {
  const node = createRequire(import.meta.url).resolve('node/bin/node');
  const env = { ...process.env, CHARTGATE_RELAUNCHED: '1' };
  const child = spawn(node, process.argv.slice(1), { stdio: 'inherit', env });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  child.on('exit', (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}
