import { Command } from 'commander';
import { InputError, packageVersion } from '#files';
import { addAuditCommand } from './audit.js';
import { addRealmCommand } from './realm.js';
import { addServeCommand } from './serve.js';

const program = new Command('chartgate').description('Identity and access control for FHIR').version(packageVersion);

// Each command imports what it needs when it runs, so that no command waits for another's libraries to load.
addServeCommand(program);
addRealmCommand(program);
addAuditCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof InputError ? error.message : error);
  process.exit(1);
}
