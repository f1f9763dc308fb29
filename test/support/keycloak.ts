import { setTimeout } from 'node:timers/promises';
import type KeycloakAdminClient from '@keycloak/keycloak-admin-client';
import { connectAdmin, DEMO_CLIENT, grantRealmRoles, passwordGrant, REALM } from '#local-stack';
import { stack } from './stack.js';
import { unique } from './unique.js';

/** Keycloak's own administrator, working on the realm `fhirhub`. It signs in again whenever it must. */
export const keycloakAdmin = (): KeycloakAdminClient => connectAdmin(stack.keycloak);

const admin = keycloakAdmin();

/** Makes the group of a new tenant, and gives its alias. */
export async function createTenant(prefix = 't'): Promise<string> {
  const alias = unique(prefix);
  const [tenants] = await admin.groups.find({ search: 'tenants', exact: true });
  await admin.groups.createChildGroup({ id: tenants.id }, { name: alias });
  return alias;
}

export interface UserOptions {
  tenants: string[];
  roles: string[];
  patientIds?: string[];
  fhirUser?: string;
}

export async function createUser({ tenants, roles, patientIds, fhirUser }: UserOptions) {
  const username = `${unique(roles[0] ?? 'user')}@example.org`;
  const password = unique('Pass-Word-1');
  const { id } = await admin.users.create({
    username,
    email: username,
    emailVerified: true,
    enabled: true,
    firstName: 'Test',
    lastName: unique('User'),
    groups: tenants.map((alias) => `/tenants/${alias}`),
    attributes: { ...(patientIds && { fhir_patient_id: patientIds }), ...(fhirUser && { fhirUser: [fhirUser] }) },
    credentials: [{ type: 'password', value: password, temporary: false }],
  });
  await grantRealmRoles(admin, id, roles);

  /** Each call opens a new session. Keycloak's brute-force guard refuses one while it is still counting the last. */
  const signIn = (tries = 4) =>
    passwordGrant(stack.keycloak.url, { realm: REALM, clientId: DEMO_CLIENT, username, password }).catch((error) => {
      if (tries === 1 || !error.message.includes('Invalid user credentials')) throw error;
      return setTimeout(300).then(() => signIn(tries - 1));
    });
  const token = async () => (await signIn()).access_token;
  return { id, username, email: username, password, token, signIn };
}

export type TestUser = Awaited<ReturnType<typeof createUser>>;
