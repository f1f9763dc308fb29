import KeycloakAdminClient from '@keycloak/keycloak-admin-client';
import { packagePath, readTextFile } from '#files';
import { object, rewrite, text } from './json.js';
import { overlay } from './overlay.js';
import { type Environment, substitute } from './variables.js';

export interface ProvisionOptions {
  readonly keycloak: { readonly url: string; readonly adminUser: string; readonly adminPassword: string };
  readonly env: Environment;
  readonly demo: boolean;
}

/** Creates the shipped realm, unless it exists. */
export async function provisionRealm({ keycloak, env, demo }: ProvisionOptions): Promise<void> {
  const overlays = ['deployment', 'extension', ...(demo ? ['demo'] : [])].map((name) => `keycloak/${name}.json`);
  const files = ['realm-export.json', ...overlays].map((file): unknown =>
    JSON.parse(readTextFile(packagePath(file), 1e6)),
  );
  const document = object(
    rewrite(files.reduce(overlay), (value) => {
      if (typeof value !== 'string') return value;
      const filled = substitute(value, '', env);
      if (filled.unset.length > 0) throw new Error(`${filled.unset.join(', ')} is not set.`);
      return filled.value;
    }),
  );
  const realm = env.CHARTGATE_KEYCLOAK_REALM ?? text(document.realm);
  const client = new KeycloakAdminClient({ baseUrl: keycloak.url });
  await client.auth({
    grantType: 'password',
    clientId: 'admin-cli',
    username: keycloak.adminUser,
    password: keycloak.adminPassword,
  });
  if (!(await client.realms.findOne({ realm }))) await client.realms.create({ ...document, realm });
}
