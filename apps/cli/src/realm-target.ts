import { InputError, overlayVariables, readSecret } from '#files';
import { type Environment, readEnvironment } from '#gateway/platform/settings/read-settings.js';
import { httpUrl, onOff } from '#gateway/platform/settings/setting.js';
import {
  type Connection,
  type Definition,
  readDefinition,
  shippedOverlay,
  shippedRealmFile,
  stackOverlays,
} from '#realm';

export interface RealmFlags {
  url?: string;
  realm?: string;
  user?: string;
  password?: string;
  clientId?: string;
  authRealm: string;
}

interface Target {
  readonly connection: Connection;
  readonly env: Environment;
  readonly local: boolean;
}

function credentialsOf(flags: RealmFlags, env: Environment) {
  const need = (value: string | undefined, how: string): string => {
    if (!value) throw new InputError(`To sign in to Keycloak, give ${how}.`);
    return value;
  };
  if (flags.clientId) {
    const variable = 'CHARTGATE_KEYCLOAK_ADMIN_CLIENT_SECRET';
    return { clientId: flags.clientId, clientSecret: need(readSecret(env, variable), variable) };
  }
  return {
    adminUser: need(flags.user ?? env.CHARTGATE_KEYCLOAK_ADMIN_USER, '--user or CHARTGATE_KEYCLOAK_ADMIN_USER'),
    adminPassword: need(
      flags.password ?? readSecret(env, 'CHARTGATE_KEYCLOAK_ADMIN_PASSWORD'),
      'CHARTGATE_KEYCLOAK_ADMIN_PASSWORD',
    ),
  };
}

/** Another Keycloak is changed only when a flag asks for it, and the local stack's password never goes to one. */
export async function targetOf(flags: RealmFlags): Promise<Target> {
  const env = readEnvironment();
  if ((flags.url ?? flags.user ?? flags.password ?? flags.clientId) === undefined) {
    const { readStackInfo, stackHome } = await import('#local-stack');
    const stack = readStackInfo(stackHome(env));
    return { connection: stack.keycloak, env: overlayVariables(env, stack.env), local: true };
  }
  const url = httpUrl.safeParse(flags.url ?? env.CHARTGATE_KEYCLOAK_URL ?? '');
  if (!url.success) throw new InputError(`--url (or CHARTGATE_KEYCLOAK_URL) ${url.error.issues[0]?.message ?? ''}.`);
  return { connection: { url: url.data, authRealm: flags.authRealm, ...credentialsOf(flags, env) }, env, local: false };
}

export function definitionFor(
  { env, local }: Target,
  { file: files, realm, withUsers }: { file?: string[]; realm?: string; withUsers?: boolean },
): { definition: Definition; keep?: Definition } {
  const demo = onOff.safeParse(env.CHARTGATE_DEMO).data ?? false;
  const overlays = local ? stackOverlays(demo) : [shippedOverlay('deployment')];
  if (!files) {
    const options = { env, demo, realm: realm ?? (env.CHARTGATE_KEYCLOAK_REALM || undefined) };
    return { definition: readDefinition([shippedRealmFile, ...overlays], options) };
  }
  const definition = readDefinition(files, { env, demo, realm, withUsers });
  // The running stack depends on its overlays, so pruning with one's own copy of the realm leaves them.
  return { definition, keep: local ? readDefinition(overlays, { env, demo, realm: definition.name }) : undefined };
}
