import { loadSettings } from './settings.js';

const base = {
  CHARTGATE_SECRET: 's'.repeat(32),
  CHARTGATE_DATABASE_URL: 'postgres://gateway:hunter2@db/gateway',
  CHARTGATE_KEYCLOAK_URL: 'http://keycloak:8080/',
  CHARTGATE_KEYCLOAK_CLIENT_SECRET: 'secret',
  CHARTGATE_FHIR_URL: 'http://hapi:8080/fhir/',
};

test('derives the issuer, the keys and the public URL, each of which can be set apart', () => {
  expect(
    loadSettings({ ...base, CHARTGATE_PORT: ' 7000 ', CHARTGATE_ISSUER: 'https://login.example/realms/fhirhub' }),
  ).toMatchObject({
    http: { publicUrl: 'http://localhost:7000' },
    keycloak: {
      issuer: 'https://login.example/realms/fhirhub',
      jwksUrl: 'http://keycloak:8080/realms/fhirhub/protocol/openid-connect/certs',
    },
  });
});

test.each([
  ['CHARTGATE_PORT', '80x', 'whole number from 1 to 65535, but is "80x"'],
  ['CHARTGATE_TENANCY', 'maybe', 'must be on or off'],
  ['CHARTGATE_FHIR_URL', 'hapi:8080', 'http or https URL'],
  ['CHARTGATE_FHIR_URL', '', 'is not set'],
  ['CHARTGATE_PUBLIC_URL', 'https://a.example/gateway', 'no path'],
  ['CHARTGATE_IP_ALLOW_LIST', '127.0.0.1, office', 'IP addresses'],
  ['CHARTGATE_FHIR_CLIENT_ID', 'alone', 'go together'],
])('%s=%s is refused by name', (name, value, cause) => {
  expect(() => loadSettings({ ...base, [name]: value })).toThrow(new RegExp(`${name}.*${cause}`));
});

test('reports every fault at once, and echoes no secret', () => {
  const env = { ...base, CHARTGATE_SECRET: 'hunter2', CHARTGATE_FHIR_URL: 'http://user:hunter2@hapi' };
  expect(() => loadSettings(env)).toThrow(/^(?!.*hunter2)CHARTGATE_SECRET.*\nCHARTGATE_FHIR_URL/s);
});

test.each([
  ['CHARTGATE_KEYCLOAK_CLIENT_SECRET', 'chartgate-demo-secret', 'demo secret'],
  ['CHARTGATE_DATABASE_URL', 'postgres://gateway:chartgate-demo@db/gateway', 'demo secret'],
  ['CHARTGATE_FIRST_PARTY_CLIENTS', 'fhirhub-frontend,chartgate-demo', 'only demo mode'],
  ['CHARTGATE_PUBLIC_URL', 'http://gateway.example', 'must be https'],
])('%s=%s is for demo mode only', (name, value, cause) => {
  expect(() => loadSettings({ ...base, [name]: value })).toThrow(cause);
  expect(loadSettings({ ...base, [name]: value, CHARTGATE_DEMO: 'on' }).general.demo).toBe(true);
});
