import { Command } from 'commander';
import { InputError, packageVersion } from '#files';
import { addAuditCommand } from './audit.js';
import { addDoctorCommand } from './doctor.js';
import { addExplainCommand } from './explain.js';
import { addExportCommand } from './export.js';
import { addImportCommand } from './import.js';
import { addKeysCommand } from './keys.js';
import { addInviteAdminCommand } from './invite-admin.js';
import { addPolicyCommand } from './policy.js';
import { addRealmCommand } from './realm.js';
import { addProvisionCommand } from './provision.js';
import { addServeCommand } from './serve.js';
import { addTokenCommand } from './token.js';
import { addUpCommand } from './up.js';

const program = new Command('chartgate').description('Identity and access control for FHIR').version(packageVersion);

// Each command imports what it needs when it runs, so that no command waits for another's libraries to load.
addUpCommand(program);
addTokenCommand(program);
addProvisionCommand(program);
addServeCommand(program);
addDoctorCommand(program);
addRealmCommand(program);
addInviteAdminCommand(program);
addAuditCommand(program);
addKeysCommand(program);
addExplainCommand(program);
addPolicyCommand(program);
addExportCommand(program);
addImportCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof InputError ? error.message : error);
  process.exit(1);
}
