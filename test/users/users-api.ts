import { createTenant, createUser, stack, startFaultProxy, startGateway } from '../support/index.js';

/** A gateway that reaches Keycloak through a proxy, and a tenant with its administrator. */
export async function startUsersApi(env = {}) {
  const proxy = await startFaultProxy(stack.keycloak.url);
  // With the longest trust in an account's state, only the gateway's own invalidation can revoke a token in time.
  const gateway = await startGateway({
    CHARTGATE_KEYCLOAK_URL: proxy.url,
    CHARTGATE_ACCOUNT_CHECK_SECONDS: '300',
    ...env,
  });
  const tenant = await createTenant();

  const as =
    (token: string, headers = {}, { url } = gateway) =>
    async (method: string, path: string, body?: object) => {
      const response = await fetch(`${url}/api/${path}`, {
        method,
        headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json', ...headers },
        body: body && JSON.stringify(body),
      });
      const text = await response.text();
      return { status: response.status, body: text && JSON.parse(text), location: response.headers.get('location') };
    };
  const member = (...roles: string[]) => createUser({ tenants: [tenant], roles });
  const admin = await member('admin');
  return { proxy, gateway, tenant, admin, member, as, api: as(await admin.token()) };
}

export const READS = ['', '/roles', '/sessions'];

export const CHANGES: [method: string, path: string, body?: object][] = [
  ['PUT', '', { email: 'taken-over@example.org' }],
  ['PUT', '/roles', { roles: [] }],
  ['PUT', '/fhir-identity', { patientIds: [] }],
  ['POST', '/deactivate'],
  ['POST', '/reactivate'],
  ['POST', '/send-password-reset'],
  ['POST', '/require-mfa'],
  ['DELETE', '/sessions'],
];
