// The images cannot be run here, so this holds their settings. server-logs.test.ts shows what the same ones do.
import { readFileSync } from 'node:fs';
import { packagePath } from '#files';
import { SILENCED_LOGGERS } from '../../libs/local-stack/src/servers/hapi.js';
import { PRODUCTION_VARIABLES, resolved, withCompose } from '../support/compose.js';

/** Spring reads `HAPI_FHIR_MAX_PAGE_SIZE` and `hapi.fhir.max-page-size` as the same setting. */
const limitsOnSearches = (environment) =>
  Object.keys(environment).filter((name) => /maxpagesize|prefetchthresholds/i.test(name.replaceAll(/[._-]/g, '')));

withCompose.each([
  ['docker-compose.yml', {}, 2],
  ['docker-compose.production.yml', PRODUCTION_VARIABLES, 3],
])('%s', (file, variables, databases) => {
  let services;
  beforeAll(() => (services = resolved([file], variables).services));

  test('lets HAPI fetch every match of a search', () => {
    const { environment } = services['hapi-fhir'];
    expect(limitsOnSearches(environment)).toEqual([]);
    expect(limitsOnSearches({ ...environment, HAPI_FHIR_MAX_PAGE_SIZE: '1000' })).toHaveLength(1);
  });

  // YAML would read a bare OFF as false.
  test.each(['fhirtest.access', ...SILENCED_LOGGERS])("turns off HAPI's logger %s", (logger) => {
    expect(services['hapi-fhir'].environment[`logging.level.${logger}`]).toBe('OFF');
  });

  test("keeps failed statements out of each PostgreSQL's log", () => {
    const commands = Object.values(services)
      .filter(({ image }) => image?.startsWith('postgres:'))
      .map(({ command }) => command);
    const terse = expect.arrayContaining(['log_min_error_statement=panic', 'log_error_verbosity=terse']);
    expect(commands).toEqual(Array(databases).fill(terse));
  });

  test("keeps failed sign-ins out of Keycloak's log", () => {
    expect(services.keycloak.environment.KC_SPI_EVENTS_LISTENER__JBOSS_LOGGING__ERROR_LEVEL).toBe('debug');
  });
});

test("Caddy has no access log, and its one log leaves out a request's URL and headers", () => {
  const caddyfile = readFileSync(packagePath('docker/Caddyfile'), 'utf8');
  const [globalOptions, ...sites] = caddyfile.split(/^https:/m);
  expect(globalOptions).toMatch(/^\s*log \{[^}]*request>uri delete[^}]*request>headers delete/m);
  expect(sites).toHaveLength(2);
  expect(sites.join('')).not.toMatch(/^\s*log\b/m);
});
