import { readFileSync } from 'node:fs';
import { packagePath } from '#files';
import { freePort } from '#local-stack';
import { createLoginClient } from '../smart/practice.js';
import {
  afterSuite,
  createTenant,
  createUser,
  httpClient,
  keycloakAdmin,
  stack,
  startGateway,
  unique,
} from '../support/index.js';

/** A copy of the shipped client for a gateway on this port, so that the realm's own is never changed. */
async function createConsoleClient(url: string) {
  const { clients } = JSON.parse(readFileSync(packagePath('realm-export.json'), 'utf8'));
  const [clientId, admin] = [unique('console'), keycloakAdmin()];
  const shipped = clients.find((client) => client.clientId === 'fhirhub-frontend');
  const { id } = await admin.clients.create({ ...shipped, clientId, rootUrl: url });
  afterSuite(() => admin.clients.del({ id }));
  return {
    CHARTGATE_CONSOLE_CLIENT_ID: clientId,
    CHARTGATE_FIRST_PARTY_CLIENTS: `${stack.env.CHARTGATE_FIRST_PARTY_CLIENTS},${clientId}`,
  };
}

export async function startConsole() {
  const port = String(await freePort());
  const url = `http://localhost:${port}`;
  const [own, smart] = await Promise.all([createConsoleClient(url), createLoginClient(url)]);
  return startGateway({ CHARTGATE_PORT: port, ...own, ...smart });
}

export async function openClinic() {
  const [{ url }, tenant, otherTenant] = await Promise.all([startConsole(), createTenant(), createTenant()]);
  const admin = await createUser({ tenants: [tenant], roles: ['admin'] });
  const api = httpClient(`${url}/api`, await admin.token());
  const { body: ann } = await api.post('patients', {
    firstName: 'Ann',
    lastName: 'Example',
    birthDate: '1980-02-03',
    gender: 'female',
  });
  return { url, tenant, otherTenant, admin, api, ann };
}
