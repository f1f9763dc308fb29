import type { Command } from 'commander';
import { stopSignal } from './stop-signal.js';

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
