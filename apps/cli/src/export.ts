import { Option, type Command } from 'commander';
import type { ExportOptions } from './export-run.js';

export function addExportCommand(program: Command): void {
  program
    .command('export')
    .description('run an export and download it, signed in by CHARTGATE_TOKEN')
    .option('--type <types>', 'resource types, separated by commas (default: all that can be exported)')
    .addOption(
      new Option('--format <format>', 'csv gives a zip of one file a type')
        .choices(['ndjson', 'json', 'csv'])
        .default('ndjson'),
    )
    .option('--since <date>', 'only what was last updated on or after this day or time')
    .option('--until <date>', 'only what was last updated on or before this day or time')
    .option('--include-references', 'add the resources that the exported ones refer to')
    .option('--job <id>', 'wait for an export that has already been started, and download that')
    .option('-o, --output <file>', 'the file to write, which must not exist (default: named after the job)')
    .option('--tenant <alias>', 'the tenant, if you have several')
    .option('--url <url>', 'the gateway (default: CHARTGATE_PUBLIC_URL, or the local stack)')
    .option('--json', 'print {id, file, bytes}')
    .action(async (options: ExportOptions) => (await import('./export-run.js')).runExport(options));
}
