import { checkSettings, stackOptionsFrom } from './up-settings.js';

const check = (own, demo = true) => {
  const env = { CHARTGATE_HOME: 'no-such-home', ...own };
  return checkSettings(env, stackOptionsFrom(env, demo));
};

test.each([
  [{}, { http: { port: 5197 }, keycloak: { issuer: 'http://localhost:8180/realms/fhirhub' } }],
  [{ CHARTGATE_PORT_OFFSET: '7' }, { http: { port: 5204 }, upstream: { url: 'http://127.0.0.1:8087/fhir' } }],
  [{ CHARTGATE_PORT: '7000' }, { http: { port: 7000, publicUrl: 'http://localhost:7000' } }],
  [{ CHARTGATE_PORT: ' ', CHARTGATE_RATE_LIMIT: '5' }, { http: { port: 5197, rateLimit: 5 } }],
  [{ CHARTGATE_FIRST_PARTY_CLIENTS: 'mine' }, { access: { firstPartyClients: ['mine', 'chartgate-demo'] } }],
])("the user's settings %j apply", (env, settings) => {
  expect(check(env)).toMatchObject({ settings, replaced: [] });
});

test('settings for other servers are named, and not used', () => {
  const env = {
    CHARTGATE_FHIR_URL: 'https://fhir.example.org',
    CHARTGATE_FHIR_AUTH_HEADER: 'Authorization: Bearer x',
    CHARTGATE_HOST: '0.0.0.0',
    CHARTGATE_DEMO: 'on',
  };
  expect(check(env, false)).toMatchObject({
    replaced: Object.keys(env),
    settings: {
      general: { demo: false },
      access: { firstPartyClients: ['fhirhub-frontend'] },
      http: { host: '127.0.0.1' },
      upstream: { url: 'http://127.0.0.1:8080/fhir', authHeader: undefined },
    },
  });
});

test.each([
  ['CHARTGATE_PORT_OFFSET', '1.5', 'must be a whole number'],
  ['CHARTGATE_PORT_OFFSET', '-1', 'must be a whole number'],
  ['CHARTGATE_PORT_OFFSET', '60000', 'must be a whole number'],
  ['CHARTGATE_PORT_OFFSET', '1900', 'which browsers refuse'],
  ['CHARTGATE_PORT', 'http', 'must be a whole number'],
  ['CHARTGATE_FHIR_URL', 'nonsense', 'must be an http or https URL'],
  ['CHARTGATE_PUBLIC_URL', 'http://example.org', 'must be https'],
])('%s=%s is refused', (name, value, cause) => {
  expect(() => check({ [name]: value }, false)).toThrow(new RegExp(`^${name} .*${cause}`));
});
