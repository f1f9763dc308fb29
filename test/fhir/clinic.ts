import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeJwt } from 'jose';
import { packagePath } from '#files';
import {
  createTenant,
  createUser,
  fhirClient,
  plant,
  ref,
  startGateway,
  startSigner,
  tempFolder,
  unique,
} from '../support/index.js';

export const CATEGORY = 'http://terminology.hl7.org/CodeSystem/observation-category';

export const observation = (subject, category = 'vital-signs', rest = {}) => ({
  resourceType: 'Observation',
  status: 'final',
  category: [{ coding: [{ system: CATEGORY, code: category }] }],
  code: { coding: [{ system: 'http://loinc.org', code: category }] },
  subject: ref(subject),
  ...rest,
});

export const withId = (resource) => ({ id: unique(resource.resourceType.toLowerCase()), ...resource });

/** The setting for a policy file that is the shipped one, changed. */
function policyFile(change: (shipped: string) => string) {
  const file = join(tempFolder(), 'policy.yaml');
  writeFileSync(file, change(readFileSync(packagePath('policy.yaml'), 'utf8')));
  return { CHARTGATE_POLICY_FILE: file };
}

/** A nurse's search of clinical data must then name a patient. */
export const withoutNurseOverviews = () =>
  policyFile((shipped) => shipped.replace(/(CanReadClinicalOverviews:\n.*), nurse/, '$1'));

export const withRules = (...lines: string[]) =>
  policyFile((shipped) => shipped + lines.map((line) => `  ${line}\n`).join(''));

function chart(family: string, doctor) {
  const patient = withId({
    resourceType: 'Patient',
    name: [{ family }],
    identifier: [{ system: 'urn:test', value: family }],
  });
  const subject = ref(patient);
  const encounter = withId({ resourceType: 'Encounter', status: 'finished', class: { code: 'AMB' }, subject });
  const vital = withId(observation(patient, 'vital-signs', { encounter: ref(encounter), performer: [ref(doctor)] }));
  const medication = withId({ resourceType: 'Medication', code: { text: `Medicine of ${family}` } });
  const provenance = (...targets) =>
    withId({
      resourceType: 'Provenance',
      target: targets.map(ref),
      recorded: '2024-01-01T00:00:00Z',
      agent: [{ who: ref(doctor) }],
    });
  return {
    patient,
    encounter,
    vital,
    lab: withId(observation(patient, 'laboratory', { encounter: ref(encounter) })),
    survey: withId(observation(patient, 'survey')),
    condition: withId({ resourceType: 'Condition', subject, code: { coding: [{ system: 'urn:test', code: family }] } }),
    medication,
    prescription: withId({
      resourceType: 'MedicationRequest',
      status: 'active',
      intent: 'order',
      subject,
      medicationReference: ref(medication),
    }),
    task: withId({ resourceType: 'Task', status: 'draft', intent: 'order', for: subject }),
    device: withId({ resourceType: 'Device', patient: subject }),
    flag: withId({ resourceType: 'Flag', status: 'active', code: { text: 'Alert' }, subject }),
    provenance: provenance(patient, vital),
    vitalProvenance: provenance(vital),
    binary: withId({
      resourceType: 'Binary',
      contentType: 'text/plain',
      securityContext: subject,
      data: btoa(`Note on ${family}`),
    }),
  };
}

/** Two tenants on one gateway: Ann and Ben are patients of the first, and Zed of the other. */
export async function openClinic(env = {}) {
  const [signer, tenant, otherTenant] = await Promise.all([startSigner(), createTenant(), createTenant()]);
  const [doctor, otherDoctor] = ['Local', 'Remote'].map((family) =>
    withId({ resourceType: 'Practitioner', name: [{ family }] }),
  );
  const [ann, ben, zed] = [chart('Ann', doctor), chart('Ben', doctor), chart('Zed', otherDoctor)];
  const both = [ann.patient, ben.patient].map(ref);
  const shared = {
    doctor,
    group: withId({ resourceType: 'Group', type: 'person', actual: true, member: both.map((entity) => ({ entity })) }),
    list: withId({ resourceType: 'List', status: 'current', mode: 'working', entry: both.map((item) => ({ item })) }),
    visit: withId({
      resourceType: 'Appointment',
      status: 'booked',
      participant: both.map((actor) => ({ actor, status: 'accepted' })),
    }),
    performedByAnn: withId(observation(ben.patient, 'vital-signs', { performer: [ref(ann.patient)] })),
    strayDevice: withId({ resourceType: 'Device' }),
    strayBinary: withId({ resourceType: 'Binary', contentType: 'text/plain', data: btoa('Nobody') }),
    questionnaire: withId({ resourceType: 'Questionnaire', status: 'active' }),
  };
  const stored = {
    [tenant]: [ann, ben, shared].flatMap(Object.values),
    [otherTenant]: [otherDoctor, ...Object.values(zed)],
  };
  const [gateway] = await Promise.all([
    startGateway({ ...signer.env, ...env }),
    plant(tenant, stored[tenant]).then(() => plant(otherTenant, stored[otherTenant])),
  ]);
  const base = `${gateway.url}/fhir`;

  async function signIn(roles: string[], options = {}) {
    const user = await createUser({ tenants: [tenant], roles, ...options });
    const token = await user.token();
    /** The same user, through an app that holds these scopes. */
    const app = async (scope: string, patient?: string) =>
      fhirClient(base, await signer.sign({ ...decodeJwt(token), azp: 'some-app', scope, patient }));
    return { ...fhirClient(base, token), user, app };
  }
  const [admin, practitioner, nurse, frontDesk, asAnn, otherAdmin] = await Promise.all([
    ...['admin', 'practitioner', 'nurse', 'front_desk'].map((role) => signIn([role])),
    signIn(['patient'], { patientIds: [ann.patient.id] }),
    signIn(['admin'], { tenants: [otherTenant] }),
  ]);
  return {
    gateway,
    signer,
    base,
    tenant,
    otherTenant,
    stored,
    ann,
    ben,
    zed,
    shared,
    otherDoctor,
    signIn,
    admin,
    practitioner,
    nurse,
    frontDesk,
    asAnn,
    otherAdmin,
  };
}

export const diagnostics = ({ body }) => body.issue[0].diagnostics;
