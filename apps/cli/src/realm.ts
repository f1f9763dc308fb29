import type { Command } from 'commander';
import type { RealmFlags } from './realm-target.js';

const collect = (file: string, files: string[] = []) => [...files, file];

function subcommand(realm: Command, name: string, description: string): Command {
  return realm
    .command(name)
    .description(description)
    .option(
      '--url <url>',
      'Keycloak, without /realms (default: CHARTGATE_KEYCLOAK_URL when credentials are given, else the local stack)',
    )
    .option('--realm <name>', 'the realm, in place of the one that the files name')
    .option('--user <name>', 'an administrator (or CHARTGATE_KEYCLOAK_ADMIN_USER)')
    .option(
      '--password <password>',
      'their password; CHARTGATE_KEYCLOAK_ADMIN_PASSWORD keeps it out of the process list',
    )
    .option('--client-id <id>', 'a service account instead, whose secret is CHARTGATE_KEYCLOAK_ADMIN_CLIENT_SECRET')
    .option('--auth-realm <name>', 'the realm to sign in to', 'master');
}

export function addRealmCommand(program: Command): void {
  const realm = program.command('realm').description('keep a Keycloak realm as its files describe it');
  const comparing = [
    ['plan', 'show what apply would change; exits 2 if anything'],
    ['apply', 'write the differences'],
  ] as const;

  for (const [name, description] of comparing) {
    subcommand(realm, name, description)
      .option(
        '--file <path>',
        'a realm file; repeat it to lay later files over earlier ones (default: the shipped realm)',
        collect,
      )
      .option('--prune', 'also remove what apply created and the files no longer declare')
      .option('--json', 'report as JSON')
      .action(async (flags: RealmFlags & { file?: string[]; prune?: boolean; json?: boolean }) => {
        const { applyRealm, formatChanges, planRealm } = await import('#realm');
        const { definitionFor, targetOf } = await import('./realm-target.js');
        const target = targetOf(flags);
        const { definition, keep } = definitionFor(target, flags.file, flags.realm);
        const run = name === 'plan' ? planRealm : applyRealm;
        const report = await run(target.connection, definition, { prune: flags.prune, keep });

        const count = report.changes.length;
        const changes = `${count} ${count === 1 ? 'change' : 'changes'} ${name === 'plan' ? 'to make' : 'made'}`;
        const summary = `Realm ${report.realm}: ${count === 0 ? 'no changes' : changes}.`;
        const lines = [...formatChanges(report.changes), ...report.notes.map((note) => `Note: ${note}`), summary];
        console.log(flags.json ? JSON.stringify(report, null, 2) : lines.join('\n'));
        if (name === 'plan' && count > 0) process.exitCode = 2;
      });
  }

  subcommand(realm, 'export', 'write the live realm, sorted, without ids, secrets or people')
    .option('--file <path>', 'where to write it (default: standard output)')
    .option('--json', 'accepted for symmetry: an export is always JSON')
    .action(async (flags: RealmFlags & { file?: string }) => {
      const { writeFile } = await import('node:fs/promises');
      const { InputError } = await import('#files');
      const { exportRealm } = await import('#realm');
      const { targetOf } = await import('./realm-target.js');
      const { connection, env } = targetOf(flags);
      const name = flags.realm ?? (env.CHARTGATE_KEYCLOAK_REALM || 'fhirhub');
      const json = JSON.stringify(await exportRealm(connection, name), null, 2);
      const { file } = flags;
      if (file === undefined) {
        console.log(json);
        return;
      }
      await writeFile(file, `${json}\n`).catch((error: unknown) => {
        throw new InputError(
          `${file}: cannot be written (${(error as NodeJS.ErrnoException).code ?? 'unknown cause'}).`,
        );
      });
      console.error(`Realm ${name} is written to ${file}.`);
    });
}
