import * as fs from 'node:fs/promises';
import { join } from 'node:path';
import { packagePath } from '#files';
import { cached, filesUnder, fingerprint } from '../cache.js';
import { POSTGRES_USER } from '../describe-stack.js';
import { LOOPBACK } from '../ports.js';
import type { Child } from '../processes/supervisor.js';
import type { Environment } from '../stack-info.js';
import { answersOk, compileJava, jdkTool, QUICK_START, runMaven, serverEnvironment } from './java.js';
import type { ServerContext } from './server-context.js';

export const KEYCLOAK_VERSION = '26.7.3';

const LISTENER = packagePath('keycloak', 'listener');
const RESOURCES = packagePath('keycloak', 'resources');
const LIBRARIES = 'lib/lib/main/*:lib/lib/boot/*';

export const keycloakBuildName = (): string => `keycloak-${KEYCLOAK_VERSION}-${fingerprint(LISTENER, RESOURCES)}`;

const environment = () => ({ ...serverEnvironment(), JAVA_OPTS_APPEND: QUICK_START });

export function prepareKeycloak(context: ServerContext): Promise<string> {
  return cached(context, keycloakBuildName(), async (folder) => {
    const run = (name: string, ...argv: string[]) =>
      context.supervisor.run({ name, argv, cwd: folder, env: environment() });
    const archive = `keycloak-quarkus-dist-${KEYCLOAK_VERSION}.tar.gz`;

    context.report(`Fetching Keycloak ${KEYCLOAK_VERSION} (once; about 180 MB)`);
    await runMaven(context, 'Keycloak download', folder, [
      'dependency:copy',
      `-Dartifact=org.keycloak:keycloak-quarkus-dist:${KEYCLOAK_VERSION}:tar.gz`,
      `-DoutputDirectory=${folder}`,
    ]);
    await run('Keycloak unpacking', 'tar', '-xzf', archive, '--strip-components=1', '--no-same-owner');
    await fs.rm(join(folder, archive));

    context.report('Building Keycloak with the login theme and the event listener (once)');
    const sources = filesUnder(LISTENER).filter((file) => file.endsWith('.java'));
    await compileJava(context, 'Listener build', folder, ['-cp', LIBRARIES, '-d', 'classes', ...sources]);
    const contents = ['-C', 'classes', '.', '-C', RESOURCES, '.'];
    await run('Listener packing', jdkTool('jar'), '--create', '--file', 'providers/chartgate.jar', ...contents);
    await run('Keycloak build', 'bin/kc.sh', 'build', '--db=postgres');
  });
}

/** Keycloak writes under its own folder, so each stack gets one that links to the shared build. */
async function linkInstallation(build: string, folder: string): Promise<void> {
  await fs.rm(folder, { recursive: true, force: true });
  await fs.mkdir(folder, { mode: 0o700 });
  for (const part of ['lib', 'providers', 'conf', 'themes']) await fs.symlink(join(build, part), join(folder, part));
}

export async function startKeycloak(
  context: ServerContext,
  build: string,
  jdbcUrl: string,
  options: Environment = {},
): Promise<Child> {
  const { supervisor, ports, secrets } = context;
  const folder = join(context.home, 'keycloak');
  await linkInstallation(build, folder);
  const child = supervisor.start({
    name: 'Keycloak',
    // With a local cache and neither health nor metrics built in, it opens no cluster or management port.
    argv: [join(build, 'bin', 'kc.sh'), `-Dkc.home.dir=${folder}`, 'start', '--optimized', '--cache=local'],
    cwd: folder,
    env: {
      ...environment(),
      KC_DB_URL: jdbcUrl,
      KC_DB_USERNAME: POSTGRES_USER,
      KC_DB_PASSWORD: secrets.postgres,
      KC_DB_POOL_MAX_SIZE: '30',
      KC_HTTP_ENABLED: 'true',
      KC_HTTP_HOST: LOOPBACK,
      KC_HTTP_PORT: String(ports.keycloak),
      KC_HOSTNAME: `http://localhost:${ports.keycloak}`,
      KC_BOOTSTRAP_ADMIN_USERNAME: 'admin',
      KC_BOOTSTRAP_ADMIN_PASSWORD: secrets.keycloakAdmin,
      KC_SPI_EVENTS_LISTENER__CHARTGATE__URL: `http://${LOOPBACK}:${ports.gateway}`,
      KC_SPI_EVENTS_LISTENER__CHARTGATE__SECRET: secrets.listener,
      // A failed sign-in would be logged with whatever was typed as the name. The realm's saved events still have it.
      KC_SPI_EVENTS_LISTENER__JBOSS_LOGGING__ERROR_LEVEL: 'debug',
      ...options,
    },
  });
  await supervisor.waitUntilReady(child, () => answersOk(`http://${LOOPBACK}:${ports.keycloak}/realms/master`));
  return child;
}
