import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { DEMO_PASSWORD, freePort, grantRealmRoles, loadDemoData, REALM, stackInfoFile } from '#local-stack';
import { CLINICS } from '../../libs/local-stack/src/demo/people.js';
import {
  afterSuite,
  createDatabase,
  createOwnRealm,
  stack,
  startGateway,
  tempFolder,
  unique,
} from '../support/index.js';

/** `chartgate token` knows only the demo's realm, so this address sends it on to another. */
async function redirectRealm(realm: string): Promise<string> {
  const port = await freePort();
  const server = createServer(({ url }, response) => {
    response.writeHead(307, { location: stack.keycloak.url + url.replace(REALM, realm) }).end();
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  afterSuite(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${port}`;
}

/** What `npm start` gives a reader, in a realm, a tenant and a database that no other test uses. */
export async function startDemo() {
  const tenant = unique('north');
  const [{ realm, env, keycloak }, database] = await Promise.all([
    createOwnRealm(),
    createDatabase(),
    loadDemoData(stack.fhirUrl, [{ ...CLINICS[0], alias: tenant }]),
  ]);

  const [tenants] = await keycloak.groups.find({ search: 'tenants', exact: true });
  await keycloak.groups.createChildGroup({ id: tenants.id }, { name: tenant });
  for (const [username, role] of Object.entries({ admin: 'admin', frontdesk: 'front_desk', patient: 'patient' })) {
    const { id } = await keycloak.users.create({
      username,
      email: `${username}@example.org`,
      emailVerified: true,
      enabled: true,
      firstName: 'Test',
      lastName: 'Name',
      groups: [`/tenants/${tenant}`],
      attributes: role === 'patient' ? { fhir_patient_id: [`${tenant}-patient-01`] } : {},
      credentials: [{ type: 'password', value: DEMO_PASSWORD }],
    });
    await grantRealmRoles(keycloak, id, [role]);
  }

  const home = tempFolder();
  const commandEnv = { ...stack.env, ...env, CHARTGATE_KEYCLOAK_URL: await redirectRealm(realm) };
  writeFileSync(stackInfoFile(home), JSON.stringify({ ...stack, env: commandEnv }));

  let gateway = await startGateway({ ...env, CHARTGATE_DATABASE_URL: database });
  const { url } = gateway;
  const [login] = await keycloak.clients.find({ clientId: 'chartgate-smart' });
  await keycloak.clients.update({ id: login.id }, { ...login, rootUrl: url });

  return {
    url,
    env: { CHARTGATE_HOME: home },
    replacements: {
      'http://localhost:5197': url,
      'north-patient': `${tenant}-patient`,
      [REALM]: realm,
      'realm apply': `realm apply --realm ${realm}`,
    },
    async restart(changes: Record<string, string>) {
      await gateway.stop();
      gateway = await startGateway({ ...gateway.env, ...changes });
    },
  };
}
