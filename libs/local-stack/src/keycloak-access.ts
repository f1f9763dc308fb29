import KeycloakAdminClient from '@keycloak/keycloak-admin-client';
import { InputError } from '#files';
import { REALM } from './describe-stack.js';
import type { StackInfo } from './stack-info.js';

export interface SignIn {
  realm: string;
  clientId: string;
  username: string;
  password: string;
}

export interface Tokens {
  access_token: string;
  refresh_token: string;
  id_token: string;
  expires_in: number;
}

export async function passwordGrant(keycloakUrl: string, signIn: SignIn): Promise<Tokens> {
  const { realm, clientId, username, password } = signIn;
  const response = await fetch(`${keycloakUrl}/realms/${realm}/protocol/openid-connect/token`, {
    method: 'POST',
    body: new URLSearchParams({ grant_type: 'password', scope: 'openid', client_id: clientId, username, password }),
    signal: AbortSignal.timeout(60_000),
  }).catch((cause: unknown) => {
    throw new InputError(`Keycloak does not answer at ${keycloakUrl}. Is the stack running?`, { cause });
  });
  if (response.ok) return (await response.json()) as Tokens;
  const { error_description: reason } = (await response.json().catch(() => ({}))) as { error_description?: string };
  throw new InputError(`Keycloak refused to sign in ${JSON.stringify(username)}: ${reason ?? response.status}.`);
}

/** Keycloak's own administrator, working on Chartgate's realm. It signs in again before its token runs out. */
export function connectAdmin({ url, adminUser, adminPassword }: StackInfo['keycloak']): KeycloakAdminClient {
  const signIn = { realm: 'master', clientId: 'admin-cli', username: adminUser, password: adminPassword };
  let tokens: Promise<Tokens> | undefined;
  let renewAt = 0;
  const renew = async () => {
    renewAt = Infinity;
    try {
      const fresh = await passwordGrant(url, signIn);
      renewAt = Date.now() + (fresh.expires_in * 1000) / 2;
      return fresh;
    } catch (error) {
      renewAt = 0;
      throw error;
    }
  };
  const client = new KeycloakAdminClient({ baseUrl: url, realmName: REALM });
  client.registerTokenProvider({
    getAccessToken: async () => {
      if (!tokens || Date.now() >= renewAt) tokens = renew();
      return (await tokens).access_token;
    },
  });
  return client;
}

/** Keycloak ignores the roles of a user that it creates, so they take a call of their own. */
export async function grantRealmRoles(admin: KeycloakAdminClient, userId: string, names: string[]): Promise<void> {
  const roles = await Promise.all(
    names.map(async (name) => {
      const role = await admin.roles.findOneByName({ name });
      if (!role?.id) throw new InputError(`The realm has no role ${name}. Run \`chartgate realm apply\`.`);
      return { id: role.id, name };
    }),
  );
  if (roles.length > 0) await admin.users.addRealmRoleMappings({ id: userId, roles });
}
