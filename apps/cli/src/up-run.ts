import { once } from 'node:events';
import { loadPolicy } from '#gateway/core/identity/policy-file.js';
import { readEnvironment } from '#gateway/platform/settings/read-settings.js';
import {
  createDemoUsers,
  DEMO_PASSWORD,
  demoUsernames,
  loadDemoData,
  REALM,
  type StackInfo,
  stackInfoFile,
  startStack,
} from '#local-stack';
import { provisionRealm } from '#realm';
import { checkSettings, gatewaySettings, stackOptionsFrom } from './up-settings.js';

const report = (line: string) => console.log(`${process.uptime().toFixed(0).padStart(4)} s  ${line}`);

function welcome({ publicUrl, keycloak, mail }: StackInfo, home: string, demo: boolean): string {
  const command = process.env.npm_lifecycle_event === 'start' ? 'npm run -s chartgate --' : 'chartgate';
  const password = demo ? keycloak.adminPassword : `adminPassword in ${stackInfoFile(home)}`;
  const demoSignIn = [
    `Sign in with the password ${DEMO_PASSWORD} as`,
    ...[...demoUsernames()].map(([tenant, names]) => `  ${names.join(', ')} (tenant ${tenant})`),
    'For example:',
    `  curl -H "Authorization: Bearer $(${command} token doctor)" ${publicUrl}/api/patients`,
  ];
  const firstAdministrator = [
    `For the first administrator, open Keycloak's console, choose the realm ${REALM}, and`,
    '  1. under the group "tenants", create a child group for your organization, in lower case, such as "main"',
    '  2. create a user with an e-mail address and both names, join them to that group, and set a password',
    '  3. give them the realm role "admin". They invite everybody else through /api/users.',
  ];
  return [
    `\nChartgate is ready at ${publicUrl}\n`,
    `  API       ${publicUrl}/swagger`,
    `  Mail      ${mail.url}`,
    `  Keycloak  ${keycloak.url}/admin (${keycloak.adminUser} / ${password})\n`,
    ...(demo ? demoSignIn : firstAdministrator),
    `\nData and logs are in ${home}. Ctrl-C stops everything.\n`,
  ].join('\n');
}

/** Runs the stack and the gateway until the signal aborts or a server ends. */
export async function runStack(demo: boolean, signal: AbortSignal): Promise<void> {
  const env = readEnvironment();
  const options = stackOptionsFrom(env, demo);
  const { settings, replaced } = checkSettings(env, options);
  loadPolicy(settings.access.policyFile);
  if (replaced.length > 0) console.error(`Not used, because the local stack sets its own: ${replaced.join(', ')}`);

  const stopRequested = once(signal, 'abort').then(() => undefined);
  const stack = await startStack({
    ...options,
    signal,
    report,
    async onKeycloakReady({ keycloak, env }) {
      await provisionRealm({ keycloak, env, demo });
      if (demo) await createDemoUsers(keycloak);
      report(`Realm ${REALM} is up to date`);
    },
    async onFhirReady({ fhirUrl }) {
      const stored = demo ? await loadDemoData(fhirUrl) : 0;
      if (stored > 0) report(`Loaded ${stored} demo resources`);
    },
  });
  try {
    const { startGateway } = await import('#gateway/start-gateway.js');
    const gateway = await startGateway(gatewaySettings(env, stack.info));
    if (!signal.aborted) console.log(welcome(stack.info, options.home, demo));
    const failure = await Promise.race([stopRequested, stack.broken]);
    console.log('Stopping');
    await gateway.close();
    if (failure) throw failure;
  } finally {
    await stack.stop();
  }
}
