import { decodeJwt } from 'jose';
import { createTenant, createUser, keyOf, plant, ref, tenantTag, unique } from '../../support/index.js';
import { observation } from '../clinic.js';

export const CATEGORIES = ['vital-signs', 'laboratory', 'survey'];
export const ROLES = ['admin', 'practitioner', 'nurse', 'front_desk', 'patient'];
export const CODES = ['asthma', 'gout'];

/** Some of the places that can hold a file, as a resource for each. */
export const HOLDERS = {
  DocumentReference: (subject, url) => ({ status: 'current', subject, content: [{ attachment: { url } }] }),
  DiagnosticReport: (subject, url) => ({ status: 'final', code: { text: 'Scan' }, subject, presentedForm: [{ url }] }),
  Media: (subject, url) => ({ status: 'completed', subject, content: { url } }),
  Task: (subject, url) => ({ for: subject, extension: [{ url: 'urn:test:form', valueAttachment: { url } }] }),
};

export const keyOfFact = ({ resource }) => keyOf(resource);

/** A fact is a resource, with what the oracle knows of it from how it was made. */
export const factOf = (tenant: string, resource, known = {}) => ({
  tenant,
  type: resource.resourceType,
  owners: [],
  links: {},
  holders: [],
  formerHolders: [],
  ...known,
  resource,
});

export const inChartOf = (patient, links = {}) => ({
  owners: [patient.resource.id],
  links: { patient: [patient], ...links },
});

function factsOf(tenant: string, prefix: string) {
  const facts = [];
  const add = (resource, known = {}) => {
    facts.push(factOf(tenant, { id: `${prefix}${facts.length}-x`, ...resource }, known));
    return facts.at(-1);
  };
  const to = ({ resource }) => ref(resource);
  const doctor = add({ resourceType: 'Practitioner' });
  // Both tenants use the same numbers.
  const patients = [0, 1, 2].map((mrn) =>
    add({ resourceType: 'Patient', identifier: [{ system: 'urn:mrn', value: String(mrn) }] }, { mrn }),
  );
  for (const fact of patients) fact.owners = [fact.resource.id];

  const conditions = patients.map((patient, index) => {
    const subject = to(patient);
    const code = CODES[index % 2];
    const encounter = add({ resourceType: 'Encounter', subject, class: { code } }, { ...inChartOf(patient), code });
    for (const category of [...CATEGORIES, CATEGORIES[index]]) {
      const performer = category === 'laboratory' ? doctor : patients[(index + 1) % 3];
      add(observation(patient.resource, category, { performer: [to(performer)], encounter: to(encounter) }), {
        ...inChartOf(patient, { performer: [performer], encounter: [encounter] }),
        category,
      });
    }
    add({ resourceType: 'Flag', subject }, inChartOf(patient));
    add({ resourceType: 'Task', for: subject }, inChartOf(patient));
    return add(
      { resourceType: 'Condition', subject, code: { coding: [{ code }] }, asserter: to(doctor) },
      { ...inChartOf(patient, { asserter: [doctor] }), code },
    );
  });
  [patients.slice(0, 1), patients.slice(0, 2), patients.slice(1)].forEach((party, index) => {
    const participant = party.map((patient) => ({ actor: to(patient) }));
    add(
      { resourceType: 'Appointment', participant, reasonReference: [to(conditions[index])] },
      {
        owners: party.flatMap(({ owners }) => owners),
        links: { patient: party, 'reason-reference': [conditions[index]] },
      },
    );
  });
  add(
    { resourceType: 'Group', member: patients.map((patient) => ({ entity: to(patient) })) },
    { owners: patients.flatMap(({ owners }) => owners) },
  );

  // Files as they are found on a server: from release 0.1.0, which did not follow attachments, or from elsewhere.
  const file = (securityContext, known) =>
    add({ resourceType: 'Binary', contentType: 'text/plain', data: btoa('A file'), securityContext }, known);
  const forTenant = () =>
    file({ identifier: { system: tenantTag(tenant).system, value: tenant } }, { forTenant: true });
  const attach = (binary, type, patient) =>
    binary.holders.push(
      add({ resourceType: type, ...HOLDERS[type](to(patient), keyOfFact(binary)) }, inChartOf(patient)),
    );
  const inTwoCharts = forTenant();
  attach(inTwoCharts, 'DocumentReference', patients[0]);
  attach(inTwoCharts, 'DiagnosticReport', patients[1]);
  attach(forTenant(), 'Task', patients[1]);
  attach(file(undefined, {}), 'Media', patients[2]);
  file(to(conditions[0]), { holders: [conditions[0]] });
  forTenant();
  return facts;
}

/** Two new tenants of three patients each, on HAPI. One account holds everything, so that a token can claim any part. */
export async function createWorld() {
  const name = unique('p');
  const tenants = await Promise.all([createTenant(), createTenant()]);
  const facts = tenants.flatMap((tenant, index) => factsOf(tenant, `${name}-${'ab'[index]}`));
  const patients = facts.filter(({ type }) => type === 'Patient');
  for (const tenant of tenants)
    await plant(
      tenant,
      facts.filter((fact) => fact.tenant === tenant).map(({ resource }) => resource),
    );
  const patientIds = patients.map(({ resource }) => resource.id);
  const claims = decodeJwt(await (await createUser({ tenants, roles: ROLES, patientIds })).token());
  return { name, tenants, facts, patients, patientIds, claims };
}
