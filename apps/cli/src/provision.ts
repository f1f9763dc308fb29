import type { Command } from 'commander';
import { InputError } from '#files';

export function addProvisionCommand(program: Command): void {
  program
    .command('provision')
    .description("set up the servers of docker-compose.yml: the realm, and in demo mode the demo's users and patients")
    .action(async () => {
      const { loadSettingGroup, readEnvironment } = await import('#gateway/platform/settings/read-settings.js');
      const { loadSettings } = await import('#gateway/settings.js');
      const { required, secret, text } = await import('#gateway/platform/settings/setting.js');
      const { createDemoUsers, DEMO_PASSWORD, loadDemoData, REALM, requireRealmMode } = await import('#local-stack');
      const { provisionRealm } = await import('#realm');
      const env = readEnvironment();
      const settings = loadSettings(env);
      const { demo } = settings.general;
      const administrator = {
        adminUser: required('CHARTGATE_KEYCLOAK_ADMIN_USER', text(), "An administrator of Keycloak's master realm."),
        adminPassword: secret(required('CHARTGATE_KEYCLOAK_ADMIN_PASSWORD', text(), 'Their password.')),
      };
      const keycloak = { url: settings.keycloak.url, ...loadSettingGroup(administrator, env) };
      if (!demo && keycloak.adminPassword.includes(DEMO_PASSWORD)) {
        throw new InputError('CHARTGATE_KEYCLOAK_ADMIN_PASSWORD is a demo secret, which only demo mode accepts.');
      }
      if (settings.keycloak.realm !== REALM) {
        throw new InputError(`This sets up the realm ${REALM} only. For another, use \`chartgate realm apply\`.`);
      }
      await requireRealmMode(keycloak, demo);

      await provisionRealm({ keycloak, env, demo });
      console.log(`Realm ${REALM} is up to date.`);
      if (!demo) return;
      await createDemoUsers(keycloak);
      console.log(`Loaded ${await loadDemoData(settings.upstream.url)} demo resources.`);
    });
}
