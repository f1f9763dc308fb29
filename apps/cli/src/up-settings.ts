import { overlayVariables } from '#files';
import { httpSettings } from '#gateway/platform/settings/http.settings.js';
import { type Environment, loadSettingGroup } from '#gateway/platform/settings/read-settings.js';
import type { Settings } from '#gateway/platform/settings/settings.js';
import { loadSettings } from '#gateway/settings.js';
import {
  cacheFolder,
  DEMO_CLIENT,
  previewStack,
  stackHome,
  type StackInfo,
  type StackOptions,
  stackPorts,
} from '#local-stack';

/**
 * What ties the gateway to the stack's own servers. A `.env` written for `chartgate serve` must not put demo accounts
 * in front of a real FHIR server, nor open the stack to the network.
 */
const WIRING =
  /^CHARTGATE_(DEMO|HOST|SECRET|DATABASE_URL|ISSUER|JWKS_URL|(LISTENER|SMART_CLIENT)_SECRET(_ALTERNATES)?|SMTP_\w+|KEYCLOAK_(URL|REALM|CLIENT_\w+)|FHIR_(URL|AUTH_HEADER|TOKEN_URL|CLIENT_\w+|SCOPE))(_FILE)?$/;

const entriesSet = (env: Environment) =>
  Object.entries(env).filter(([name, value]) => name.startsWith('CHARTGATE_') && value?.trim());

export function stackOptionsFrom(env: Environment, demo: boolean): StackOptions {
  const ports = stackPorts(env);
  const { port, publicUrl } = loadSettingGroup({ port: httpSettings.port, publicUrl: httpSettings.publicUrl }, env);
  if (env.CHARTGATE_PORT?.trim()) ports.gateway = port;
  return { home: stackHome(env), cache: cacheFolder(env), demo, ports, publicUrl };
}

/** The user's settings over the stack's, but for the wiring. */
export function gatewaySettings(env: Environment, info: StackInfo): Settings {
  const own = Object.fromEntries(entriesSet(env).filter(([name]) => !WIRING.test(name)));
  const clients = own.CHARTGATE_FIRST_PARTY_CLIENTS;
  if (clients && info.env.CHARTGATE_DEMO === 'on') own.CHARTGATE_FIRST_PARTY_CLIENTS = `${clients},${DEMO_CLIENT}`;
  return loadSettings({ ...info.env, ...own });
}

/** Refuses any bad setting, even one that the stack replaces, and names those that it does replace. */
export function checkSettings(env: Environment, options: StackOptions): { settings: Settings; replaced: string[] } {
  const info = previewStack(options);
  const given = entriesSet(env);
  loadSettings({ ...overlayVariables(info.env, Object.fromEntries(given)), CHARTGATE_DEMO: info.env.CHARTGATE_DEMO });
  const replaced = given.filter(([name, value]) => WIRING.test(name) && value !== info.env[name]).map(([name]) => name);
  return { settings: gatewaySettings(env, info), replaced };
}
