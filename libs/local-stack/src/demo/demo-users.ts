import { REALM } from '../describe-stack.js';
import { DEMO_PASSWORD } from '../home.js';
import { connectAdmin } from '../keycloak-access.js';
import type { StackInfo } from '../stack-info.js';
import { type Account, type Clinic, CLINICS, patientId, practitionerId } from './people.js';
import { staffOf } from './tenant-data.js';

const user = ({ alias }: Clinic, { username, role, given, family }: Account, attributes: Record<string, string[]>) => ({
  username,
  email: `${username}@chartgate.example`,
  emailVerified: true,
  enabled: true,
  createdTimestamp: Date.now(),
  firstName: given,
  lastName: family,
  realmRoles: [`default-roles-${REALM}`, role],
  groups: [`/tenants/${alias}`],
  attributes,
  credentials: [{ type: 'password', value: DEMO_PASSWORD }],
});

const usersOf = (clinic: Clinic) => [
  ...staffOf(clinic).map((account) =>
    user(clinic, account, { fhirUser: [`Practitioner/${practitionerId(clinic, account)}`] }),
  ),
  ...clinic.patients.flatMap((person, index) => {
    const username = clinic.patientUsers[index];
    const id = patientId(clinic, index);
    const link = { fhirUser: [`Patient/${id}`], fhir_patient_id: [id] };
    return username ? user(clinic, { ...person, username, role: 'patient' }, link) : [];
  }),
];

export const demoUsernames = (): Map<string, string[]> =>
  new Map(CLINICS.map((clinic) => [clinic.alias, usersOf(clinic).map(({ username }) => username)]));

/** Creates the demo's users, all or none, and only once: what was done to them since is kept. */
export async function createDemoUsers(keycloak: StackInfo['keycloak']): Promise<void> {
  const admin = connectAdmin(keycloak);
  const users = CLINICS.flatMap(usersOf);
  for (const { username } of users) if ((await admin.users.find({ username, exact: true })).length > 0) return;
  await admin.realms.partialImport({ realm: REALM, rep: { ifResourceExists: 'SKIP', users } });
}
