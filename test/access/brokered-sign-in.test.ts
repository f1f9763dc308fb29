import { userAgent } from '../smart/user-agent.js';
import {
  afterSuite,
  createOwnRealm,
  eventually,
  httpClient,
  keycloakAdmin,
  stack,
  startGateway,
  unique,
} from '../support/index.js';

// A hospital's realm signs people in, and the mappers of ours copy their role, tenant and patient from its claims.
const { realm, env, keycloak, member } = await createOwnRealm();
const hospital = keycloakAdmin();
const hospitalRealm = unique('hospital');
const endpoint = (name: string, path: string) => `${stack.keycloak.url}/realms/${name}/protocol/openid-connect/${path}`;
const CLAIMS = { job: ['nurse'], site: ['north'], patient: ['p1'] };

await hospital.realms.create({
  realm: hospitalRealm,
  enabled: true,
  clients: [
    {
      clientId: 'broker',
      secret: 'broker-secret',
      redirectUris: [`${stack.keycloak.url}/realms/${realm}/broker/hospital/endpoint`],
      protocolMappers: Object.keys(CLAIMS).map((name) => ({
        name,
        protocol: 'openid-connect',
        protocolMapper: 'oidc-usermodel-attribute-mapper',
        config: { 'user.attribute': name, 'claim.name': name, 'id.token.claim': 'true' },
      })),
    },
  ],
});
afterSuite(() => hospital.realms.del({ realm: hospitalRealm }));
hospital.setConfig({ realmName: hospitalRealm });
await hospital.users.updateProfile({ ...(await hospital.users.getProfile()), unmanagedAttributePolicy: 'ENABLED' });

const provider = {
  alias: 'hospital',
  providerId: 'oidc',
  config: {
    clientId: 'broker',
    clientSecret: 'broker-secret',
    clientAuthMethod: 'client_secret_post',
    authorizationUrl: endpoint(hospitalRealm, 'auth'),
    tokenUrl: endpoint(hospitalRealm, 'token'),
    syncMode: 'FORCE',
  },
};
await keycloak.identityProviders.create(provider);
for (const [type, config] of Object.entries({
  'oidc-role-idp-mapper': { claim: 'job', 'claim.value': 'nurse', role: 'nurse' },
  'oidc-advanced-group-idp-mapper': { claims: '[{"key":"site","value":"north"}]', group: '/tenants/north' },
  'oidc-user-attribute-idp-mapper': { claim: 'patient', 'user.attribute': 'fhir_patient_id' },
})) {
  const identityProviderMapper = {
    name: type,
    identityProviderAlias: 'hospital',
    identityProviderMapper: type,
    config: { ...config, syncMode: 'INHERIT' },
  };
  await keycloak.identityProviders.createMapper({ alias: 'hospital', identityProviderMapper });
}
const flow = { alias: 'second-factor', providerId: 'basic-flow', topLevel: true };
await keycloak.authenticationManagement.createFlow(flow);
await keycloak.authenticationManagement.addExecutionToFlow({ flow: flow.alias, provider: 'auth-password-form' });

// An account's state is trusted for five minutes, so only the listener can stop a token in time.
const gateway = await startGateway({
  ...env,
  CHARTGATE_ACCOUNT_CHECK_SECONDS: '300',
  CHARTGATE_PORT: String(stack.gatewayPort),
});
const me = (token: string) => httpClient(gateway.url, token).get('api/me');

/** Notices keep their order, so all that came before has arrived once this user's token is refused. */
async function awaitNotices() {
  const marker = await member('nurse');
  const token = await marker.token();
  await me(token);
  await keycloak.users.del({ id: marker.id });
  await eventually(async () => expect((await me(token)).status).toBe(401));
}

async function brokeredUser() {
  const user = await member('nurse', { fhir_patient_id: CLAIMS.patient });
  const { id, username, password } = user;
  const profile = { username, email: username, firstName: 'Test', lastName: 'Name', enabled: true };
  const credentials = [{ type: 'password', value: password }];
  const upstream = await hospital.users.create({ ...profile, attributes: CLAIMS, credentials });
  const federatedIdentity = { userId: upstream.id, userName: username };
  await keycloak.users.addToFederatedIdentity({ id, federatedIdentityId: 'hospital', federatedIdentity });

  /** Gives the page at which the sign-in stops. */
  async function signInWith(claims: object) {
    await hospital.users.update(upstream, { ...profile, attributes: { ...CLAIMS, ...claims } });
    const query = new URLSearchParams({
      client_id: 'fhirhub-frontend',
      redirect_uri: 'http://localhost:7002/callback',
      response_type: 'code',
      code_challenge: 'c'.repeat(43),
      code_challenge_method: 'S256',
      kc_idp_hint: 'hospital',
    });
    const page = await userAgent([stack.keycloak.url]).visit(`${endpoint(realm, 'auth')}?${query}`);
    return page.submit({ username, password });
  }
  return { id, accessToken: await user.token(), signInWith };
}

const requireAction = ({ id }) => keycloak.users.update({ id }, { requiredActions: ['UPDATE_PASSWORD'] });

async function addSecondFactor() {
  const [execution] = await keycloak.authenticationManagement.getExecutions({ flow: flow.alias });
  await keycloak.authenticationManagement.updateExecution(
    { flow: flow.alias },
    { ...execution, requirement: 'REQUIRED' },
  );
  await keycloak.identityProviders.update(provider, { ...provider, postBrokerLoginFlowAlias: flow.alias });
}

// The mappers run first. Keycloak has no event for a sign-in that is left after that.
test.each(
  [
    ['a role', 'is completed', { job: ['porter'] }, 'lost a role'],
    ['a tenant', 'is completed', { site: ['south'] }, 'left a tenant'],
    ['a patient link', 'is completed', { patient: ['p2'] }, 'FHIR identity'],
    ['a role', 'is left at a required action', { job: ['porter'] }, 'lost a role', requireAction],
    ['a patient link', 'is left at a second factor', { patient: ['p2'] }, 'FHIR identity', addSecondFactor],
  ].map(([what, how, claims, cause, interrupt]) => ({ what, how, claims, cause, interrupt })),
)('$what that a mapper takes away stops the old token, if the sign-in $how', async ({ claims, cause, interrupt }) => {
  const user = await brokeredUser();
  expect((await user.signInWith({})).answer.code).toBeDefined();
  await interrupt?.(user);
  await awaitNotices();
  expect((await me(user.accessToken)).status).toBe(200);

  const page = await user.signInWith(claims);
  expect([page.status, 'code' in page.answer]).toEqual(interrupt ? [200, false] : [0, true]);
  await eventually(async () => expect((await me(user.accessToken)).body.message).toContain(cause), 10);
});
