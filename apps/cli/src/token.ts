import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { InputError } from '#files';

export function addTokenCommand(program: Command): void {
  program
    .command('token')
    .description('print an access token for a demo user')
    .argument('<user>', 'such as doctor, nurse or patient')
    .option('--json', 'print {accessToken, expiresIn}')
    .action(async (username: string, { json }: { json?: boolean }) => {
      const { settingGroups } = await import('#gateway/settings.js');
      const { loadSettingGroup, readEnvironment } = await import('#gateway/platform/settings/read-settings.js');
      const stack = await import('#local-stack');
      const own = readEnvironment();
      const home = stack.stackHome(own);
      // Inside the gateway's container there is no local stack, only its settings.
      const useOwn = own.CHARTGATE_DEMO && own.CHARTGATE_KEYCLOAK_URL && !existsSync(stack.stackInfoFile(home));
      const group = { demo: settingGroups.general.demo, url: settingGroups.keycloak.url };
      const { demo, url } = loadSettingGroup(group, useOwn ? own : stack.readStackInfo(home).env);
      if (!demo) throw new InputError('Only the demo has tokens for a password. Start it with `chartgate up --demo`.');

      const signIn = { realm: stack.REALM, clientId: stack.DEMO_CLIENT, username, password: stack.DEMO_PASSWORD };
      const tokens = await stack.passwordGrant(url, signIn).catch((error: unknown) => {
        const names = [...stack.demoUsernames().values()].flat();
        if (!(error instanceof InputError) || names.includes(username)) throw error;
        throw new InputError(`${error.message} The demo users are ${names.join(', ')}.`);
      });
      const { access_token: accessToken, expires_in: expiresIn } = tokens;
      console.log(json ? JSON.stringify({ accessToken, expiresIn }) : accessToken);
    });
}
