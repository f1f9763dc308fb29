import { decodeJwt } from 'jose';
import { createDemoUsers, loadDemoData, requireRealmMode } from '#local-stack';
import { CLINICS } from '../../libs/local-stack/src/demo/people.js';
import { tenantData } from '../../libs/local-stack/src/demo/tenant-data.js';
import { keycloakAdmin, runCli, stack, startFaultProxy, unique } from '../support/index.js';

const fhir = (path, init?) => fetch(`${stack.fhirUrl}/${path}`, init);
const read = async (path) => (await fhir(path)).json();

test('an interrupted load is finished by the next, and nothing is ever stored twice', async () => {
  const clinic = { ...CLINICS[0], alias: unique('demo'), patients: CLINICS[0].patients.slice(0, 3) };
  const parts = tenantData(clinic, new Date());
  const proxy = await startFaultProxy(stack.fhirUrl);
  let writes = 0;
  proxy.intercept(({ method }, forward) => (method === 'POST' && ++writes > 2 ? { status: 503 } : forward()));
  await expect(loadDemoData(proxy.url, [clinic])).rejects.toThrow('answered 503');

  proxy.intercept();
  expect(await loadDemoData(proxy.url, [clinic])).toBe(parts.slice(2).flat().length);
  const observations = await read(`Observation?_tag=urn:chartgate:tenant|${clinic.alias}&_count=1000`);
  expect(observations.entry.map(({ resource }) => resource.meta.versionId)).toEqual(
    parts.flat().flatMap(({ resourceType }) => (resourceType === 'Observation' ? '1' : [])),
  );

  expect((await fhir(`Group/${clinic.alias}-patients`, { method: 'DELETE' })).ok).toBe(true);
  proxy.calls.length = 0;
  expect(await loadDemoData(proxy.url, [clinic])).toBe(0);
  expect(proxy.calls).toHaveLength(1);
});

describe('demo users', () => {
  beforeAll(() => createDemoUsers(stack.keycloak));

  test.each([
    ['doctor.south', 'practitioner', { groups: ['/tenants/south'], fhirUser: 'Practitioner/south-doctor' }],
    ['patient2', 'patient', { fhirUser: 'Patient/north-patient-02', fhir_patient_id: ['north-patient-02'] }],
  ])('chartgate token %s prints their token and nothing else', async (username, role, claims) => {
    const { stdout } = await runCli(['token', username]);
    expect(stdout).toMatch(/^[\w.-]+\n$/);
    expect(decodeJwt(stdout.trim())).toMatchObject({ ...claims, iss: stack.env.CHARTGATE_ISSUER });
    expect(decodeJwt(stdout.trim()).realm_access.roles).toContain(role);
  });

  test.each([
    ['a stranger', {}, /refused to sign in "stranger".* The demo users are doctor, /],
    ['no stack', { CHARTGATE_HOME: 'nowhere' }, /^No local stack is running in .*npm start/],
    ['no demo', { ...stack.env, CHARTGATE_HOME: 'nowhere', CHARTGATE_DEMO: 'off' }, /^Only the demo has tokens/],
  ])('chartgate token explains %s', async (_, env, message) => {
    const result = await runCli(['token', 'stranger'], { env });
    expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
  });

  test('a second start keeps what was done to them', async () => {
    const admin = keycloakAdmin();
    const find = async () => (await admin.users.find({ username: 'admin.south', exact: true }))[0];
    const user = { ...(await find()), lastName: unique('Changed') };
    await admin.users.update({ id: user.id }, user);
    await createDemoUsers(stack.keycloak);
    expect(await find()).toMatchObject({ id: user.id, lastName: user.lastName });
  });
});

test.each([
  ['fhirhub', true, undefined],
  ['fhirhub', false, expect.stringContaining('holds demo accounts')],
  ['master', false, undefined],
  ['master', true, expect.stringContaining('has users of your own')],
  ['absent', true, undefined],
])('provisioning %s with demo=%s', async (realm, demo, refusal) => {
  expect(await requireRealmMode(stack.keycloak, demo, realm).catch(({ message }) => message)).toEqual(refusal);
});
