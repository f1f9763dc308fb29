import type { Command } from 'commander';
import type { KeyFlags } from './keys-actions.js';

const actions = () => import('./keys-actions.js');

export function addKeysCommand(program: Command): void {
  const keys = program
    .command('keys')
    .description("rotate the gateway's keys in CHARTGATE_DATABASE_URL (default: the local stack)");
  const add = (name: string, description: string) =>
    keys.command(name).description(description).option('--json', 'report as JSON');

  add('status', 'show what needs each secret; exits 2 if more than CHARTGATE_SECRET is needed').action(
    async (flags: KeyFlags) => (await actions()).showStatus(flags),
  );
  add('reseal', 'move what is stored from the alternates to CHARTGATE_SECRET; exits 2 if some is left').action(
    async (flags: KeyFlags) => (await actions()).resealAll(flags),
  );
  add('forget <id>', 'give up a secret that is lost, and what is sealed with it')
    .option('--yes', 'do it')
    .action(async (id: string, flags: KeyFlags) => (await actions()).forgetSecret(id, flags));
  add('rotate-signing-key', 'sign ID tokens with a new key from now on')
    .option('--withdraw', 'also stop publishing the earlier keys, as after a leak')
    .action(async (flags: KeyFlags) => (await actions()).rotateSigning(flags));
  add('revoke-tokens', "end every app's tokens and approvals in every tenant, as after a restore")
    .option('--yes', 'do it')
    .action(async (flags: KeyFlags) => (await actions()).revokeTokens(flags));
}
