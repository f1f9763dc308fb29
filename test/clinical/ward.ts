import { decodeJwt } from 'jose';
import { withId } from '../fhir/clinic.js';
import {
  createTenant,
  createUser,
  fhirClient,
  httpClient,
  keyOf,
  plant,
  ref,
  stack,
  startFaultProxy,
  startGateway,
  startSigner,
} from '../support/index.js';

export const concept = (system, code, text?) => ({ coding: [{ system, code }], text });
export const hl7 = (name, code) => concept(`http://terminology.hl7.org/CodeSystem/${name}`, code);
export const loinc = (code, text?) => concept('http://loinc.org', code, text);
export const ucum = (value, code, rest = {}) => ({
  value,
  unit: code,
  system: 'http://unitsofmeasure.org',
  code,
  ...rest,
});
export const person = (given, family, rest = {}) =>
  withId({ resourceType: 'Patient', name: [{ given: [given], family }], ...rest });
export const about = (patient, resourceType, rest) => withId({ resourceType, subject: ref(patient), ...rest });
export const pluck = (rows, ...keys) =>
  rows.map((row) => (keys.length === 1 ? row[keys[0]] : keys.map((key) => row[key])));

/** A tenant with its staff, and another with one patient, behind a proxy that counts upstream calls. */
export async function openWard(env = {}) {
  const [tenant, otherTenant, upstream, signer] = await Promise.all([
    createTenant(),
    createTenant(),
    startFaultProxy(stack.fhirUrl),
    startSigner(),
  ]);
  const [physician, foreignPhysician] = ['Sample', 'Remote'].map((family) =>
    withId({ resourceType: 'Practitioner', name: [{ given: ['Pat'], family }] }),
  );
  const zed = person('Zed', 'Elsewhere');
  const foreignFlag = about(zed, 'Flag', { status: 'active', code: { text: 'Elsewhere' } });
  const [gateway] = await Promise.all([
    startGateway({ CHARTGATE_FHIR_URL: upstream.url, ...signer.env, ...env }),
    plant(tenant, [physician]).then(() => plant(otherTenant, [zed, foreignPhysician, foreignFlag])),
  ]);
  const api = `${gateway.url}/api`;

  async function signIn(roles: string[], options = {}) {
    const user = await createUser({ tenants: [tenant], roles, ...options });
    const token = await user.token();
    const app = async (scope: string, patient?: string) =>
      httpClient(api, await signer.sign({ ...decodeJwt(token), azp: 'some-app', scope, patient }));
    return { ...httpClient(api, token), fhir: fhirClient(`${gateway.url}/fhir`, token), user, app };
  }
  const [doctor, nurse, frontDesk] = await Promise.all([
    signIn(['practitioner'], { fhirUser: keyOf(physician) }),
    signIn(['nurse'], { fhirUser: keyOf(foreignPhysician) }),
    signIn(['front_desk']),
  ]);

  async function admit(given = 'Test', family = 'Patient') {
    const patient = person(given, family);
    await plant(tenant, [patient]);
    return patient;
  }

  /** The calls that a request makes, once what the gateway learns of a server only once is known. */
  async function callsOf(path: string) {
    await doctor.get(path);
    upstream.calls.length = 0;
    expect((await doctor.get(path)).status).toBe(200);
    return upstream.calls.length;
  }
  return {
    tenant,
    otherTenant,
    upstream,
    gateway,
    physician,
    zed,
    foreignFlag,
    signIn,
    doctor,
    nurse,
    frontDesk,
    admit,
    callsOf,
  };
}
