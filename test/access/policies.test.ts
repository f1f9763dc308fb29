import { POLICY_NAMES } from '#access';
import { httpClient, keyOf, ref } from '../support/index.js';
import { observation, openClinic } from '../fhir/clinic.js';

const clinic = await openClinic();
const { gateway, ann, ben, zed, shared } = clinic;
const ROLES = ['admin', 'practitioner', 'nurse', 'front_desk', 'patient', 'api_client'];
const tokens = [
  clinic.admin,
  clinic.practitioner,
  clinic.nurse,
  clinic.frontDesk,
  clinic.asAnn,
  await clinic.signIn(['api_client']),
];
const as = Object.fromEntries(ROLES.map((role, index) => [role, httpClient(gateway.url, tokens[index].token)]));

const subject = ref(ann.patient);
const read = (resource) => (client) => client.get(`fhir/${keyOf(resource)}`);
const create = (resource) => (client) => client.post(`fhir/${resource.resourceType}`, resource);
const PRESCRIBERS = ['admin', 'practitioner'];
const CLINICIANS = [...PRESCRIBERS, 'nurse'];

/** Who holds each policy, and a request that needs it. */
const TABLE = {
  CanReadPatients: [[...CLINICIANS, 'front_desk', 'patient'], (client) => client.get(`api/patients/${ann.patient.id}`)],
  CanWritePatients: [PRESCRIBERS, (client) => client.put(`api/patients/${ann.patient.id}`, { phone: '555-0100' })],
  CanReadVitals: [[...CLINICIANS, 'patient'], read(ann.vital)],
  CanWriteVitals: [CLINICIANS, create(observation(ann.patient))],
  CanReadConditions: [[...CLINICIANS, 'patient'], read(ann.condition)],
  CanWriteConditions: [PRESCRIBERS, create({ resourceType: 'AllergyIntolerance', patient: subject })],
  CanReadMedications: [[...CLINICIANS, 'patient'], read(ann.prescription)],
  CanWriteMedications: [PRESCRIBERS, create({ resourceType: 'Immunization', patient: subject })],
  CanReadLabs: [[...CLINICIANS, 'patient'], read(ann.lab)],
  CanOrderLabs: [PRESCRIBERS, create({ resourceType: 'ServiceRequest', subject })],
  CanReadClinicalOverviews: [CLINICIANS],
  CanViewDashboard: [CLINICIANS],
  CanManageAlerts: [CLINICIANS, create({ resourceType: 'Flag', subject })],
  CanManageExports: [PRESCRIBERS, read(shared.group)],
  CanDeleteExports: [['admin']],
  CanManageUsers: [['admin'], (client) => client.get('api/users')],
  CanViewAuditLogs: [['admin'], (client) => client.get('api/audit/events')],
};

test('the table has all 17 policies', () => expect(Object.keys(TABLE)).toEqual(POLICY_NAMES));

describe.each(ROLES)('%s', (role) => {
  test('is told of exactly its policies', async () => {
    const { body } = await as[role].get('api/me');
    expect(body.policies).toEqual(POLICY_NAMES.filter((name) => TABLE[name][0].includes(role)));
    expect(body).toMatchObject({ roles: expect.arrayContaining([role]), tenants: [clinic.tenant], fhirUser: null });
  });

  test.each(POLICY_NAMES.filter((name) => TABLE[name][1]))('meets %s as the table says', async (name) => {
    const [holders, attempt] = TABLE[name];
    const { status, text } = await attempt(as[role]);
    if (holders.includes(role)) expect([200, 201]).toContain(status);
    else
      expect([status, text]).toEqual([403, expect.stringMatching(role === 'api_client' ? `${name}|no scope` : name)]);
  });
});

test('a patient reaches only their own record on /api, lists included', async () => {
  expect((await as.patient.get('api/patients')).body).toMatchObject({ total: 1, data: [{ id: ann.patient.id }] });
  expect((await as.patient.get('api/patients?query=Ben')).body.total).toBe(0);
  expect((await as.patient.get('api/patients/summaries')).body).toMatchObject([{ id: ann.patient.id }]);
  const answers = await Promise.all(
    [ben.patient.id, zed.patient.id, 'absent', 'not%20an%20id'].map((id) => as.patient.get(`api/patients/${id}`)),
  );
  expect(answers.map(({ status, body }) => [status, body.message])).toEqual(
    Array(4).fill([404, 'There is no such Patient.']),
  );

  const unlinked = httpClient(gateway.url, (await clinic.signIn(['patient'])).token);
  expect(await unlinked.get('api/patients')).toMatchObject({
    status: 403,
    body: { message: expect.stringContaining('fhir_patient_id') },
  });
});

test("no role reaches another tenant's patient, and X-Tenant must be one's own", async () => {
  expect((await as.admin.get(`api/patients/${zed.patient.id}`)).status).toBe(404);
  expect((await as.admin.put(`api/patients/${zed.patient.id}`, { phone: '1' })).status).toBe(404);
  expect((await as.admin.get('api/patients', { 'x-tenant': clinic.otherTenant })).status).toBe(403);

  const locum = httpClient(
    gateway.url,
    (await clinic.signIn(['nurse'], { tenants: [clinic.tenant, clinic.otherTenant] })).token,
  );
  expect((await locum.get('api/patients')).body.message).toContain('X-Tenant');
  expect((await locum.get('api/patients', { 'x-tenant': clinic.otherTenant })).body.data).toMatchObject([
    { id: zed.patient.id },
  ]);
  const nowhere = httpClient(gateway.url, (await clinic.signIn(['admin'], { tenants: [] })).token);
  expect([(await nowhere.get('api/me')).status, (await nowhere.get('api/patients')).status]).toEqual([200, 403]);
});

test("an administrator's app has its scopes on /api, and never administers", async () => {
  const app = httpClient(gateway.url, (await clinic.admin.app('patient/Patient.rs', ann.patient.id)).token);
  expect((await app.get('api/patients')).body).toMatchObject({
    total: 1,
    data: [{ conditions: [], alertCount: null }],
  });
  expect((await app.put(`api/patients/${ann.patient.id}`, { phone: '1' })).status).toBe(403);
  const everything = httpClient(gateway.url, (await clinic.admin.app('user/*.cruds')).token);
  expect(await everything.get('api/users')).toMatchObject({
    status: 403,
    body: { message: expect.stringContaining('FirstPartyClient') },
  });
});
