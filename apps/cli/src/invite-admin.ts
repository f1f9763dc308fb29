import type { Command } from 'commander';
import { InputError } from '#files';

export function addInviteAdminCommand(program: Command): void {
  program
    .command('invite-admin')
    .description("mail an invitation to a tenant's first administrator, and create the tenant if it is new")
    .argument('<email>', 'their address, which becomes their username')
    .requiredOption('--first-name <name>')
    .requiredOption('--last-name <name>')
    .option('--tenant <alias>', 'such as main; needed unless CHARTGATE_TENANCY is off')
    .action(async (email: string, flags: { firstName: string; lastName: string; tenant?: string }) => {
      const { ApiError } = await import('#gateway/platform/errors/api-error.js');
      const { loadSettings } = await import('#gateway/settings.js');
      const { inviteAdministrator } = await import('#gateway/features/users/first-administrator.js');
      await inviteAdministrator(loadSettings(), { email, ...flags }).catch((error: unknown) => {
        if (!(error instanceof ApiError)) throw error;
        const hint = error.message.includes('cannot be reached') ? ' `chartgate doctor` names the cause.' : '';
        throw new InputError(error.message + hint);
      });
      console.log(`Keycloak has mailed ${email} a link to set a password.`);
    });
}
