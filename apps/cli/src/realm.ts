import { type Command, Option } from 'commander';
import { InputError } from '#files';
import type { RealmFlags } from './realm-target.js';

const FORMATS = ['text', 'markdown', 'json'] as const;

interface CompareFlags extends RealmFlags {
  file?: string[];
  prune?: boolean;
  withUsers?: boolean;
  format: (typeof FORMATS)[number];
  json?: boolean;
}

const collect = (file: string, files: string[] = []) => [...files, file];

function subcommand(realm: Command, name: string, description: string): Command {
  return realm
    .command(name)
    .description(description)
    .option(
      '--url <url>',
      'Keycloak, without /realms (default: CHARTGATE_KEYCLOAK_URL when credentials are given, else the local stack)',
    )
    .option('--realm <name>', 'the realm: one of several in the files, or another in place of theirs')
    .option('--user <name>', 'an administrator (or CHARTGATE_KEYCLOAK_ADMIN_USER)')
    .option(
      '--password <password>',
      'their password; CHARTGATE_KEYCLOAK_ADMIN_PASSWORD keeps it out of the process list',
    )
    .option('--client-id <id>', 'a service account instead, whose secret is CHARTGATE_KEYCLOAK_ADMIN_CLIENT_SECRET')
    .option('--auth-realm <name>', 'the realm to sign in to', 'master');
}

/** An error quotes names from the files, and these must not steer the terminal. */
async function withPlainErrors(work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { printable } = await import('#realm');
    throw new InputError(error.message.split('\n').map(printable).join('\n'));
  }
}

async function compare(mode: 'plan' | 'apply', flags: CompareFlags): Promise<void> {
  const { applyRealm, formatMarkdown, formatText, planRealm } = await import('#realm');
  const { definitionFor, targetOf } = await import('./realm-target.js');
  const target = await targetOf(flags);
  const { definition, keep } = definitionFor(target, flags);
  const run = mode === 'plan' ? planRealm : applyRealm;
  const report = await run(target.connection, definition, { prune: flags.prune, keep });

  if (flags.json || flags.format === 'json') console.log(JSON.stringify(report, null, 2));
  else console.log(flags.format === 'markdown' ? formatMarkdown(report, mode) : formatText(report, mode));
  if (mode === 'plan' && report.changes.length > 0) process.exitCode = 2;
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
        'a realm file or a folder of them; repeat it to lay later ones over earlier ones (default: the shipped realm)',
        collect,
      )
      .option('--prune', 'also remove what apply created and the files no longer declare')
      .option('--with-users', 'also create the people in the files who are missing; never change or remove one')
      .addOption(new Option('--format <format>', 'how to report').choices(FORMATS).default('text').conflicts('json'))
      .option('--json', 'the same as --format json')
      .action((flags: CompareFlags) => withPlainErrors(() => compare(name, flags)));
  }

  subcommand(realm, 'export', 'write the live realm, sorted, without ids, secrets or people')
    .option('--file <path>', 'where to write it (default: standard output)')
    .option('--json', 'accepted for symmetry: an export is always JSON')
    .action(async (flags: RealmFlags & { file?: string }) => {
      const { writeFile } = await import('node:fs/promises');
      const { exportRealm } = await import('#realm');
      const { targetOf } = await import('./realm-target.js');
      const { connection, env } = await targetOf(flags);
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
