import 'reflect-metadata';
import { AppModule } from '#gateway/app.module.js';
import { routesOf } from '#gateway/core/routes/routes.js';
import { SandboxModule } from '#gateway/features/smart/sandbox/sandbox.module.js';
import { SmartDemoModule } from '#gateway/features/smart/smart.module.js';
import { settled, startExport } from '../exports/jobs.js';
import { openClinic } from '../fhir/clinic.js';
import { eventually, httpClient, sql } from '../support/index.js';

const clinic = await openClinic();
const { gateway, admin, practitioner, otherAdmin, otherTenant } = clinic;
const databaseUrl = gateway.env.CHARTGATE_DATABASE_URL;
const apiOf = ({ token }) => httpClient(`${gateway.url}/api`, token);
const [api, otherApi] = [admin, otherAdmin].map(apiOf);

const routes = [AppModule, SmartDemoModule, SandboxModule]
  .flatMap(routesOf)
  .filter(({ requirement }) => requirement.kind !== 'public')
  .map((route) => ({ ...route, method: route.method === 'ALL' ? 'GET' : route.method }));

const recordsOf = ({ headers }) =>
  sql(databaseUrl, 'select * from audit_records where request_id = $1 order by seq', [headers.get('x-request-id')]);
const outcomesOf = async (reply) => (await recordsOf(reply)).map(({ outcome }) => outcome);

const APP = { client_name: 'Chart', token_endpoint_auth_method: 'none', redirect_uris: ['https://app.example.org/'] };
/** Enough of a body or a query to get past validation. */
const INPUTS = {
  'PUT /api/apps/:id': { body: APP },
  'POST /api/apps/:id/debug-token': { body: { user: 'someone', scope: 'user/*.rs' } },
  'PUT /api/users/:id': { body: { firstName: 'Test' } },
  'PUT /api/users/:id/roles': { body: { roles: ['nurse'] } },
  'POST /api/imports/:id/files': { query: '?name=patients.csv' },
  'POST /api/imports/:id/reviews/:review': { body: { decision: 'new' } },
};

function call({ token }, { method, path }, id = 'some-id', headers = {}) {
  const { body = {}, query = '' } = INPUTS[`${method} ${path}`] ?? {};
  const url = path.replace(':id', id).replace(/:\w+/g, '1').replace('*', 'Patient') + query;
  return httpClient(gateway.url, token).send(method, url, ['POST', 'PUT'].includes(method) ? body : undefined, headers);
}

test.each(routes)('$method $path records a caller whom the guard refuses', async (route) => {
  // The routes that need no tenant are closed to apps.
  const caller = route.requirement.tenant === false ? await admin.app('user/*.rs') : admin;
  const reply = await call(caller, route, undefined, { 'x-tenant': otherTenant });
  expect([reply.status, await recordsOf(reply)]).toMatchObject([
    403,
    [
      {
        outcome: 'denied',
        actor_id: admin.user.id,
        category: route.audit.category,
        route: expect.stringContaining(route.method),
      },
    ],
  ]);
});

const foreign = {
  User: otherAdmin.user.id,
  App: (await otherApi.post('apps', APP)).body.client_id,
  Import: (await otherApi.post('imports', { source: 'theirs' })).body.id,
  Export: await startExport(otherApi, { resourceTypes: ['Patient'] }),
  SandboxLaunch: 'absent',
};

test.each(routes.filter(({ path, audit }) => path.includes(':id') && audit.subject in foreign))(
  "$method $path records one denial for another tenant's id",
  async (route) => {
    const { subject } = route.audit;
    const reply = await call(admin, route, foreign[subject]);
    const records = (await recordsOf(reply)).filter(({ outcome }) => outcome !== 'pending');
    expect([reply.status, records]).toMatchObject([
      404,
      [{ outcome: 'denied', tenant: clinic.tenant, resources: [`${subject}/${foreign[subject]}`] }],
    ]);
  },
);

test("the download of a colleague's export is denied, and one's own is allowed", async () => {
  const id = await startExport(api, { resourceTypes: ['Patient'] });
  const early = await apiOf(practitioner).get(`exports/${id}/download`);
  expect(await recordsOf(early)).toMatchObject([{ interaction: 'export-download', outcome: 'denied' }]);
  await settled(api, id);
  expect(await outcomesOf(await api.get(`exports/${id}/download`))).toEqual(['allowed']);
});

test('a read of no patient data, and a malformed request, leave no record', async () => {
  for (const path of ['users', 'me', 'exports', 'users?page=x', '../fhir/Nothing'])
    expect([path, await outcomesOf(await api.get(path))]).toEqual([path, []]);
});

describe('an upload to an import, which only its route declares', () => {
  const upload = (id, name = 'patients.ndjson') =>
    api.post(`imports/${id}/files?name=${name}`, '{"resourceType":"Patient","id":"1"}');
  const newImport = async () => (await api.post('imports', { source: 'ours' })).body.id;

  test('is recorded before it is made, and with its result', async () => {
    const id = await newImport();
    const facts = { interaction: 'import-upload', rule: 'CanManageUsers', resources: [`Import/${id}`] };
    expect(await recordsOf(await upload(id))).toMatchObject([
      { ...facts, outcome: 'pending' },
      { ...facts, outcome: 'allowed' },
    ]);
    expect(await outcomesOf(await api.post(`imports/${id}/records`, 'not a record'))).toEqual(['pending', 'failed']);
  });

  test.each([
    ['pending', 'was not served', 0],
    ['allowed', 'may have been made', 1],
  ])('is a 503 if its %s record cannot be written', async (outcome, message, stored) => {
    const id = await newImport();
    await sql(databaseUrl, `alter table audit_records add constraint closed check (outcome <> '${outcome}') not valid`);
    const { status, body } = await upload(id).finally(() =>
      sql(databaseUrl, 'alter table audit_records drop constraint closed'),
    );
    expect([status, body.message]).toEqual([503, expect.stringContaining(message)]);
    expect(await sql(databaseUrl, 'select records from import_jobs where id = $1', [id])).toEqual([
      { records: stored },
    ]);
  });
});

test('polls of a Bulk Data export are recorded, so the coverage stays whole', async () => {
  const kickOff = await practitioner.get('$export?_type=Patient', {
    accept: 'application/fhir+json',
    prefer: 'respond-async',
  });
  const url = kickOff.headers.get('content-location');
  await eventually(async () => {
    const poll = await practitioner.get(url);
    expect(await recordsOf(poll)).toMatchObject([{ interaction: 'export-status', outcome: 'allowed' }]);
    expect(poll.status).toBe(200);
  });
  expect(await recordsOf(await admin.get(url))).toMatchObject([{ interaction: 'export-status', outcome: 'denied' }]);
  expect((await api.get('dashboard/overview')).body.securityPosture.auditCoveragePercent).toBe(100);
});
