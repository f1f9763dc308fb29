import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { httpClient, keyOf, runCli, tempFolder } from '../support/index.js';
import { diagnostics, openClinic } from '../fhir/clinic.js';

const clinic = await openClinic();
const { gateway, ann, ben, zed, admin, nurse, frontDesk, asAnn, tenant } = clinic;
const explain = (who, request, rest = {}, asker = admin) => {
  const [method, path] = request.split(' ');
  return httpClient(gateway.url, asker.token).post('api/explain', { user: who.user.username, method, path, ...rest });
};

test('shows the constraint that would be sent', async () => {
  expect((await explain(asAnn, 'GET /fhir/Condition?code=x')).body).toMatchObject({
    allowed: true,
    exact: true,
    constraint: `patient=Patient/${ann.patient.id}&_tag=urn:chartgate:tenant|${tenant}`,
  });
  const scoped = await explain(nurse, 'GET Observation', {
    scope: 'patient/Observation.rs?category=survey',
    patient: ben.patient.id,
  });
  expect(scoped.body.constraint).toContain(`category=survey&patient=Patient/${ben.patient.id}`);
});

test.each([
  '/fhir/Observation',
  '/fhir/Patient?_has:Condition:patient:code=x',
  `/fhir/${keyOf(ann.vital)}`,
  `/fhir/${keyOf(ben.vital)}`,
  `/fhir/${keyOf(zed.patient)}`,
  '/api/users',
  `/api/patients/${ben.patient.id}`,
])('agrees with what happens on GET %s', async (path) => {
  for (const who of [nurse, frontDesk, asAnn, admin]) {
    const [{ body }, real] = [await explain(who, `GET ${path}`), await who.get(gateway.url + path)];
    expect(body.allowed).toBe(real.status === 200);
    if (real.status === 403) expect(body.message).toBe(real.body.message ?? diagnostics(real));
  }
});

test("tells an administrator what a 404 hides in their tenant, and nothing of another's", async () => {
  expect((await explain(asAnn, `GET /fhir/${keyOf(ben.vital)}`)).body).toMatchObject({
    rule: 'PatientDataAccess',
    reason: 'patient-not-permitted',
  });
  expect((await explain(nurse, `GET /fhir/${keyOf(zed.vital)}`)).body).toEqual(
    (await explain(nurse, 'GET /fhir/Observation/absent')).body,
  );
  expect((await explain(clinic.otherAdmin, 'GET /fhir/Patient')).status).toBe(404);
  expect((await explain(nurse, `GET /fhir/${clinic.otherTenant}/Patient`)).status).toBe(400);
  expect((await explain(nurse, 'GET /fhir/Patient', {}, nurse)).status).toBe(403);
});

test('chartgate explain prints the decision', async () => {
  const env = { CHARTGATE_PUBLIC_URL: gateway.url, CHARTGATE_TOKEN: admin.token };
  const run = (...args) => runCli(['explain', '--user', nurse.user.id, ...args], { env });
  expect(await run('--scope', 'user/Patient.rs', 'GET', '/fhir/Condition')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Denied by Scope\n.*user\/Condition\.s/s),
  });
  expect(JSON.parse((await run('--json', 'POST', '/fhir/Flag')).stdout)).toMatchObject({
    allowed: true,
    rule: 'CanManageAlerts',
  });
  expect(await run('GET', '/nowhere')).toMatchObject({ code: 1, stderr: expect.stringContaining('No route') });
});

test('chartgate policy test passes the example, and exits 2 once the policy differs', async () => {
  const [cases, cwd] = [resolve('examples/policy-cases.yaml'), tempFolder()];
  expect(await runCli(['policy', 'test', cases])).toMatchObject({ code: 0, stdout: '6 of 6 cases as expected.\n' });
  writeFileSync(
    join(cwd, 'own.yaml'),
    readFileSync('policy.yaml', 'utf8').replace('CanManageUsers:\n    roles: [', '$&practitioner, '),
  );
  const { code, stdout } = await runCli(['policy', 'test', cases, '--policy', 'own.yaml', '--json'], { cwd });
  expect([
    code,
    JSON.parse(stdout)
      .cases.filter(({ passed }) => !passed)
      .map(({ name }) => name),
  ]).toEqual([2, ['Only administrators manage users']]);
  writeFileSync(
    join(cwd, 'cases.yaml'),
    'version: 1\ncases:\n  - roles: [surgeon]\n    request: GET /api/me\n    expect: allow\n',
  );
  expect(await runCli(['policy', 'test', 'cases.yaml'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('cases.yaml:3: cases.0.roles.0'),
  });
});
