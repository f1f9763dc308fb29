import { TENANT_TAG_SYSTEM } from '#access';
import { type CareTeam, chart } from './chart.js';
import { type DemoResource, referenceTo } from './elements.js';
import { type Account, type Clinic, patientId, practitionerId } from './people.js';

const practitioner = (clinic: Clinic, account: Account): DemoResource => ({
  resourceType: 'Practitioner',
  id: practitionerId(clinic, account),
  active: true,
  name: [{ family: account.family, given: [account.given], ...(account === clinic.doctor && { prefix: ['Dr.'] }) }],
});

export const staffOf = ({ doctor, nurse, office }: Clinic): Account[] => [doctor, ...(nurse ? [nurse] : []), ...office];

/** A tenant's resources in parts, each referring only to itself and to earlier ones: directory, charts, group. */
export function tenantData(clinic: Clinic, now: Date): DemoResource[][] {
  const { alias, name, doctor, nurse = doctor, patients } = clinic;
  const organization: DemoResource = { resourceType: 'Organization', id: `${alias}-clinic`, active: true, name };
  const member = (account: Account) => referenceTo(practitioner(clinic, account), `${account.given} ${account.family}`);
  const team: CareTeam = {
    organization: referenceTo(organization, name),
    doctor: member(doctor),
    nurse: member(nurse),
  };
  const group: DemoResource = {
    resourceType: 'Group',
    id: `${alias}-patients`,
    type: 'person',
    actual: true,
    name: `Patients of ${name}`,
    quantity: patients.length,
    member: patients.map((_, index) => ({ entity: { reference: `Patient/${patientId(clinic, index)}` } })),
  };
  const parts = [
    [organization, ...staffOf(clinic).map((account) => practitioner(clinic, account))],
    ...patients.map((person, index) => chart(clinic, person, index, team, now)),
    [group],
  ];
  const meta = { tag: [{ system: TENANT_TAG_SYSTEM, code: alias }] };
  return parts.map((part) => part.map((resource) => ({ ...resource, meta })));
}
