import { DEMO_CLIENT, passwordGrant } from '#local-stack';
import { provisionRealm } from '#realm';
import { afterSuite } from './after-suite.js';
import { keycloakAdmin } from './keycloak.js';
import { stack } from './stack.js';
import { unique } from './unique.js';

/** A copy of the demo's realm, with the tenants `north` and `south`, for a test that must change a realm's settings. */
export async function createOwnRealm() {
  const realm = unique('own');
  const { url } = stack.keycloak;
  const env = { CHARTGATE_KEYCLOAK_REALM: realm, CHARTGATE_ISSUER: `${url}/realms/${realm}` };
  await provisionRealm({ keycloak: stack.keycloak, env: { ...stack.env, ...env }, demo: true });
  const keycloak = keycloakAdmin();
  keycloak.setConfig({ realmName: realm });
  afterSuite(() => keycloak.realms.del({ realm }));

  /** A member of `north`. */
  async function member(role: string, attributes = {}) {
    const username = `${unique(role)}@example.org`;
    const password = unique('Pass-Word-1');
    const { id } = await keycloak.users.create({
      username,
      email: username,
      emailVerified: true,
      enabled: true,
      firstName: 'Test',
      lastName: 'Name',
      groups: ['/tenants/north'],
      attributes,
      credentials: [{ type: 'password', value: password }],
    });
    await keycloak.users.addRealmRoleMappings({ id, roles: [await keycloak.roles.findOneByName({ name: role })] });
    const token = async () =>
      (await passwordGrant(url, { realm, clientId: DEMO_CLIENT, username, password })).access_token;
    return { id, username, password, token };
  }

  return { realm, env, keycloak, member };
}
