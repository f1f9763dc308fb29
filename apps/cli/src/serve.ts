import type { Command } from 'commander';

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('run the gateway alone, against the servers named in the CHARTGATE_* settings')
    .option('--workers <count>', 'processes that share the port (default: CHARTGATE_WORKERS, or 1)')
    .action(async ({ workers }: { workers?: string }) => (await import('./serve-run.js')).serve(workers));
}
