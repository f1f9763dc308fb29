import type { Command } from 'commander';

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('run the gateway alone, against the servers named in the CHARTGATE_* settings')
    .action(async () => {
      const { loadSettings } = await import('#gateway/settings/settings.js');
      const settings = loadSettings();
      const { startGateway } = await import('#gateway/start-gateway.js');
      const gateway = await startGateway(settings);
      for (const signal of ['SIGINT', 'SIGTERM']) {
        process.once(signal, () => void gateway.close().finally(() => process.exit()));
      }
      console.error(`Chartgate is ready at ${settings.http.publicUrl}`);
    });
}
