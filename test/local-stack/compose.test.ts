import { readFileSync } from 'node:fs';
import { packagePath } from '#files';
import { loadSettings } from '#gateway/settings.js';
import { freePorts } from '#local-stack';
import { KEYCLOAK_VERSION } from '../../libs/local-stack/src/servers/keycloak.js';
import { dockerfile, mapValues, published, resolved, withCompose } from '../support/compose.js';
import { COMPOSE_FILES, planContainers } from '../support/containers.js';
import { tempFolder } from '../support/index.js';

withCompose('docker-compose.yml', () => {
  let services;
  beforeAll(() => (services = resolved().services));

  test('publishes the gateway, Keycloak and the mail page on loopback, and nothing else', () => {
    expect(mapValues(services, published)).toEqual({
      gateway: ['127.0.0.1:5197'],
      keycloak: ['127.0.0.1:8180'],
      mail: ['127.0.0.1:8225'],
      'hapi-fhir': [],
      postgres: [],
      'keycloak-postgres': [],
      provision: [],
    });
  });

  test('gives every server a health check, and starts each after what it needs', () => {
    expect(Object.keys(services).filter((name) => !services[name].healthcheck)).toEqual(['provision']);
    const waits = mapValues(services, ({ depends_on = {} }) => mapValues(depends_on, ({ condition }) => condition));
    expect(waits).toMatchObject({
      'hapi-fhir': { postgres: 'service_healthy' },
      keycloak: { 'keycloak-postgres': 'service_healthy' },
      provision: { keycloak: 'service_healthy', 'hapi-fhir': 'service_healthy' },
      gateway: { provision: 'service_completed_successfully' },
    });
  });

  test("pins every image, to the local stack's Keycloak and HAPI, and runs the gateway unprivileged", () => {
    const images = Object.values(services).flatMap(
      (service) => service.image ?? dockerfile(service).match(/(?<=^FROM )\S+:\S+/gm),
    );
    expect(images.filter((image) => !/:v?\d+\.\d+/.test(image))).toEqual([]);
    const [, hapi] = /jpaserver-base.*?<version>(.*?)</s.exec(
      readFileSync(packagePath('libs/local-stack/hapi/pom.xml'), 'utf8'),
    );
    expect(images.join(' ')).toContain(`/keycloak:${KEYCLOAK_VERSION} `);
    expect(images.join(' ')).toContain(`/hapi:v${hapi}-`);
    expect(
      dockerfile(services.gateway)
        .split(/^FROM /m)
        .at(-1),
    ).toMatch(/^USER [1-9]/m);
  });

  test('gives the gateway settings that agree with Keycloak, and that only demo mode accepts', () => {
    const { environment } = services.gateway;
    const keycloak = services.keycloak.environment;
    expect(loadSettings(environment).keycloak).toMatchObject({
      issuer: `${keycloak.KC_HOSTNAME}/realms/fhirhub`,
      listenerSecret: keycloak.KC_SPI_EVENTS_LISTENER__CHARTGATE__SECRET,
    });
    expect(environment).not.toHaveProperty('CHARTGATE_KEYCLOAK_ADMIN_PASSWORD');
    for (const name of ['SECRET', 'DATABASE_URL', 'KEYCLOAK_CLIENT_SECRET', 'LISTENER_SECRET']) {
      expect(() => loadSettings({ ...environment, CHARTGATE_DEMO: 'off' })).toThrow(
        `CHARTGATE_${name} is a demo secret`,
      );
    }
  });

  test("under the tests' overlay, publishes each server where the tests will look", async () => {
    const ports = await freePorts();
    const { info, variables } = planContainers(tempFolder(), ports);
    const overlaid = resolved(COMPOSE_FILES, variables).services;
    const at = (...numbers) => expect.arrayContaining(numbers.map((port) => `127.0.0.1:${port}`));
    expect(mapValues(overlaid, published)).toMatchObject({
      postgres: at(ports.postgres),
      'hapi-fhir': at(ports.hapi),
      keycloak: at(ports.keycloak),
      mail: at(ports.mail, ports.smtp),
    });
    expect(overlaid.postgres.environment.POSTGRES_PASSWORD).toBe(new URL(info.postgresUrl).password);
    expect(overlaid.gateway.environment.CHARTGATE_ISSUER).toBe(info.env.CHARTGATE_ISSUER);
  });
});
