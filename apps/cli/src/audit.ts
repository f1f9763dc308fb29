import type { Command } from 'commander';
import type { ExportFlags, VerifyFlags } from './audit-actions.js';

export function addAuditCommand(program: Command): void {
  const audit = program
    .command('audit')
    .description('verify or export the audit trail in CHARTGATE_DATABASE_URL (default: the local stack)');

  audit
    .command('verify')
    .description('look for edited, removed or reordered records; exits 2 if there are any')
    .option('--checkpoint <file>', 'also check that nothing has been cut off since this checkpoint')
    .option('--save-checkpoint <file>', 'if the trail is intact, save where each chain ends')
    .option('--json', 'report as JSON')
    .action(async (flags: VerifyFlags) => (await import('./audit-actions.js')).verify(flags));

  audit
    .command('export')
    .description('write AuditEvents as NDJSON, oldest first')
    .option('--tenant <alias>', 'only this tenant')
    .option('--patient <id>', 'only records that concern this patient')
    .option('--since <date>', 'from the start of this year, month, day or time (UTC unless it has a zone)')
    .option('--until <date>', 'to the end of this year, month, day or time')
    .option('--file <path>', 'a new file to write (default: standard output)')
    .option('--json', 'accepted for symmetry: an export is always NDJSON')
    .action(async (flags: ExportFlags) => (await import('./audit-actions.js')).exportEvents(flags));
}
