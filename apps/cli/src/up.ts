import type { Command } from 'commander';

const LAUNCHER_CHECK_MS = 500;

/** Aborts when the user asks to stop, or when the process that they would ask is gone. */
function stopSignal(): AbortSignal {
  const stopping = new AbortController();
  // Not `once`: on Ctrl-C the terminal sends a signal, and npm passes on another.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stopping.abort());
  // npm and bin/chartgate.js pass on every signal but SIGKILL.
  if (
    process.env.CHARTGATE_RELAUNCHED ??
    ['start', 'chartgate', 'npx'].includes(process.env.npm_lifecycle_event ?? '')
  ) {
    const launcher = process.ppid;
    setInterval(() => {
      if (process.ppid !== launcher) stopping.abort();
    }, LAUNCHER_CHECK_MS).unref();
  }
  // A closed terminal or pipe must not cut the clean-up short.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  return stopping.signal;
}

export function addUpCommand(program: Command): void {
  program
    .command('up')
    .description('run Keycloak, HAPI FHIR, PostgreSQL, a mail catcher and the gateway on this machine')
    .option('--demo', 'with demo tenants, users and patients')
    .action(async ({ demo = false }: { demo?: boolean }) => {
      const signal = stopSignal();
      const { runStack } = await import('./up-run.js');
      await runStack(demo, signal).catch((error: unknown) => {
        if (!signal.aborted) throw error;
      });
      process.exit();
    });
}
