import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { packagePath } from '#files';
import { loadSettings } from '#gateway/settings.js';
import { readDefinition } from '#realm';
import { mapValues, PRODUCTION_VARIABLES as variables, resolved, withCompose } from '../support/compose.js';
import { needOpenssl, tempFolder } from '../support/index.js';

const read = (given = variables) => resolved(['docker-compose.production.yml'], given, ['--profile', 'setup']);

const host = tempFolder();
const makeSecrets = () => execFileSync(packagePath('docker/make-secrets.sh'), { cwd: host });
const secret = (name) => fs.readFileSync(join(host, 'secrets', name), 'utf8').trim();

// make-secrets.sh needs it.
const openssl = needOpenssl();
if (openssl.present) makeSecrets();

const mounted = ({ secrets = [] }) => secrets.map((entry) => entry.source ?? entry);
/** A service's variables, with its secrets where this test has them. */
const environmentOf = ({ environment }) =>
  mapValues(environment, (value) => value.replace('/run/secrets', join(host, 'secrets')));

withCompose('docker-compose.production.yml', () => {
  let file, services;
  beforeAll(() => ({ services } = file = read()));

  test.each(Object.keys(variables))('has no default for %s', (name) => {
    expect(() => read({ ...variables, [name]: undefined })).toThrow(name);
  });

  test("publishes the proxy's TLS port and nothing else, and has nothing of the demo", () => {
    const ports = Object.entries(services).flatMap(([name, { ports = [] }]) =>
      ports.map((port) => `${name} ${port.published ?? parseInt(port)}`),
    );
    expect(ports).toEqual(['proxy 443']);
    expect(JSON.stringify(file).replaceAll(packagePath(), '')).not.toMatch(/demo|localhost:7002|mailpit/i);
    expect(Object.values(services).filter(({ image }) => image && !/:\d+\.\d+/.test(image))).toEqual([]);
  });

  test.each([
    ['hapi-fhir', ['gateway', 'hapi-postgres']],
    ['postgres', ['gateway', 'redis']],
    ['redis', ['gateway', 'postgres']],
    ['keycloak-postgres', ['keycloak']],
  ])('%s is on closed networks, with %j only', (name, neighbours) => {
    const networks = Object.keys(services[name].networks);
    expect(networks.filter((network) => !file.networks[network].internal)).toEqual([]);
    const sharing = Object.keys(services).filter(
      (other) => other !== name && networks.some((network) => network in services[other].networks),
    );
    expect(sharing.sort()).toEqual(neighbours);
  });

  test('gives every secret as a file, to the services that read it and to no other', () => {
    const caddyfile = fs.readFileSync(packagePath('docker/Caddyfile'), 'utf8');
    for (const [name, { secrets, ...service }] of Object.entries(services)) {
      const text = JSON.stringify(service) + (name === 'proxy' ? caddyfile : '');
      const used = new Set(text.match(/(?<=\/run\/secrets\/|\$\{)[a-z-]+/g));
      expect([name, ...mounted({ secrets }).sort()]).toEqual([name, ...[...used].sort()]);
      const inPlain = Object.entries(service.environment ?? {}).filter(
        ([key, value]) => /(password|secret|token)$/i.test(key) && !value.startsWith('$'),
      );
      expect(inPlain).toEqual([]);
    }
    expect(mounted(services.gateway)).not.toContain('keycloak-admin-password');
  });

  openssl.test('make-secrets.sh makes all but the certificate, closed to others, and only once', () => {
    const missing = Object.values(file.secrets)
      .map((entry) => basename(entry.file))
      .filter((name) => !fs.existsSync(join(host, 'secrets', name)));
    expect(missing).toEqual(['tls-certificate', 'tls-key']);
    expect(fs.statSync(join(host, 'secrets')).mode & 0o777).toBe(0o700);
    const before = secret('gateway-secret');
    makeSecrets();
    expect(secret('gateway-secret')).toBe(before);
    expect(secret('listener-secret')).not.toBe(before);
  });

  openssl.test(
    'gives its replicas settings that production mode accepts, and that agree with the other services',
    () => {
      const { gateway, keycloak, proxy } = services;
      const settings = loadSettings(environmentOf(gateway));
      expect(settings).toMatchObject({
        general: {
          demo: false,
          databaseUrl: expect.stringContaining(`:${secret('gateway-database-password')}@postgres/`),
        },
        http: { publicUrl: 'https://charts.example.org', trustedProxies: [proxy.networks.front.ipv4_address] },
        keycloak: { issuer: `${keycloak.environment.KC_HOSTNAME}/realms/fhirhub` },
      });
      expect(secret('redis-config')).toContain(`requirepass ${new URL(settings.replicas.redisUrl).password}\n`);
      expect(gateway).toMatchObject({ deploy: { replicas: 2 }, read_only: true, cap_drop: ['ALL'] });
    },
  );

  openssl.test('provisions a realm that sends nobody to localhost', () => {
    const files = services.provision.command
      .flatMap((word) => word.match(/(?<=^--file=).*/) ?? [])
      .map((name) => packagePath(name));
    const realm = (names) =>
      JSON.stringify(readDefinition(names, { env: environmentOf(services.provision), demo: false }).realm);
    expect(realm(files)).toContain('https://charts.example.org');
    expect(realm(files)).not.toContain('localhost');
    expect(realm(files.filter((name) => !name.endsWith('production.json')))).toContain('localhost');
  });
});
