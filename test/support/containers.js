import { packagePath } from '#files';
import { describeStack, publish, stateFor } from '#local-stack';

export const COMPOSE_FILES = ['docker-compose.yml', 'test/support/docker-compose.test.yml'];
const SERVERS = ['postgres', 'hapi-fhir', 'keycloak-postgres', 'keycloak', 'mail'];

/** The variables for the compose files, and the stack that they then describe. */
export function planContainers(home, ports) {
  const state = stateFor(home, true);
  const info = describeStack(ports, state);
  // Keycloak's container sends the mail, and reaches a gateway through the host's address on the bridge.
  Object.assign(info.env, { CHARTGATE_SMTP_HOST: 'mail', CHARTGATE_SMTP_PORT: '1025', CHARTGATE_HOST: '0.0.0.0' });
  const variables = {
    ...info.env,
    CHARTGATE_POSTGRES_PASSWORD: state.secrets.postgres,
    CHARTGATE_KEYCLOAK_ADMIN_PASSWORD: info.keycloak.adminPassword,
    CHARTGATE_KEYCLOAK_PUBLIC_URL: info.keycloak.url,
    CHARTGATE_KEYCLOAK_PORT: String(ports.keycloak),
    CHARTGATE_MAIL_PORT: String(ports.mail),
    TEST_POSTGRES_PORT: String(ports.postgres),
    TEST_HAPI_PORT: String(ports.hapi),
    TEST_SMTP_PORT: String(ports.smtp),
  };
  return { info, variables };
}

/** Stands in for `startStack`, with the servers of docker-compose.yml. */
export async function startContainers({ home, ports, onKeycloakReady }) {
  const { DockerComposeEnvironment, Wait } = await import('testcontainers');
  const { info, variables } = planContainers(home, ports);
  const environment = await new DockerComposeEnvironment(packagePath(), COMPOSE_FILES)
    .withEnvironment(variables)
    .withBuild()
    .withDefaultWaitStrategy(Wait.forHealthCheck())
    .withStartupTimeout(600_000)
    .up(SERVERS);
  const stop = () => environment.down({ removeVolumes: true });
  try {
    await onKeycloakReady(info);
  } catch (error) {
    await stop();
    throw error;
  }
  publish(home, info);
  return { info, stop };
}
