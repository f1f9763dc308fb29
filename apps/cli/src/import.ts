import { Option, type Command } from 'commander';
import type { ImportOptions } from './import-run.js';

const actions = () => import('./import-run.js');

export function addImportCommand(program: Command): void {
  const command = program
    .command('import')
    .description(
      'bring records in from another system, signed in as an administrator by CHARTGATE_TOKEN; exit 2 if any are rejected or wait for review',
    )
    .argument(
      '<paths...>',
      'files or folders (NDJSON, Bundles, C-CDA, CSV, .gz, .zip), the URL of a Bulk Data server, or a postgres:// URL',
    )
    .option('--source <name>', 'names the system that they come from; use the same name each time (required)')
    .option('--dry-run', 'show what would happen, and change nothing')
    .option('--mapping <file>', 'how the rows of a CSV file or a query become resources')
    .addOption(new Option('--date-order <order>', 'how to read a date such as 01/02/2024').choices(['dmy', 'mdy']))
    .option('--encoding <name>', 'for text that is neither Unicode nor Windows-1252')
    .option('--query <sql>', "for a database: the query, if not the mapping's")
    .option('--client-id <id>', 'for a Bulk Data server: your client id there')
    .option('--key <file>', 'its private key, as a JWK, a JWK Set or PEM')
    .option('--key-id <kid>', "that key's id, if the file does not hold it")
    .option('--token-url <url>', 'its token endpoint, if it does not publish one')
    .option('--scope <scopes>', 'the scopes to ask it for', 'system/*.read')
    .option('--since <instant>', 'only what has changed there since')
    .option('--rejects <file>', 'where to write the rejects, warnings and notes (default: named after the import)')
    .option('--tenant <alias>', 'the tenant, if you have several')
    .option('--url <url>', 'the gateway (default: CHARTGATE_PUBLIC_URL, or the local stack)')
    .option('--json', 'print the report as JSON')
    .action(async (paths: string[], options: ImportOptions) => (await actions()).runImport(paths, options));

  const onImport = (name: string, description: string, action: 'rollback' | 'start' | undefined) =>
    command
      .command(name)
      .description(description)
      .argument('<id>')
      .action(async (id: string) => (await actions()).actOnImport(id, action, command.opts<ImportOptions>()));
  onImport(
    'rollback',
    'delete what an import created and restore what it changed; exit 2 if anything had to be kept',
    'rollback',
  );
  onImport('resume', 'go on with an import that failed', 'start');
  onImport('status', 'wait for an import to end, and report on it', undefined);
}
