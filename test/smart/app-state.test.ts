import { createBackendService, fhirClient, httpClient, keyOf, resourcesOf, sql, unique } from '../support/index.js';
import { APP_ORIGIN, openPractice } from './practice.js';

const practice = await openPractice();
const { gateway, url, base, tenant, ann, ben, zed, practitioner, doctor, asAnn, api, register } = practice;
const [{ url: endpoint }] = (await httpClient(base).get('.well-known/smart-configuration')).body.associated_endpoints;
const [app, otherApp] = [await register(), await register()];
const stateOf = ({ access_token }) => fhirClient(`${endpoint}/Basic`, access_token);
const own = stateOf(await app.launch(asAnn, { scope: `patient/Basic.cruds?code=${APP_ORIGIN}|` }));
const doctors = stateOf(await app.launch(doctor, { scope: 'user/Basic.cruds' }));

const state = (subject?, code = unique('code'), system = APP_ORIGIN) => ({
  resourceType: 'Basic',
  subject: subject && { reference: `${base}/${keyOf(subject)}` },
  code: { coding: [{ system, code }] },
  extension: [{ url: `${APP_ORIGIN}/value`, valueString: 'dark' }],
});
const search = (
  client,
  {
    subject,
    code: {
      coding: [{ system, code }],
    },
  },
) =>
  client.get(
    `${client.base}?${new URLSearchParams({ code: `${system}|${code}`, ...(subject ? { subject: subject.reference } : { 'subject:missing': 'true' }) })}`,
  );
const version = (number) => ({ 'if-match': `W/"${number}"` });

test("a patient's app creates, finds, updates and deletes its state, by version", async () => {
  const sent = state(ann.patient);
  const { status, headers, body } = await own.post('', sent);
  expect([status, headers.get('etag'), headers.get('location'), body]).toMatchObject([
    201,
    'W/"1"',
    `${endpoint}/Basic/${body.id}`,
    { ...sent, meta: { versionId: '1' } },
  ]);
  expect(resourcesOf((await search(own, sent)).body)).toEqual([body]);

  const changed = { ...body, extension: [{ url: `${APP_ORIGIN}/value`, valueString: 'light' }] };
  const racing = await Promise.all([1, 2, 3].map(() => own.put(body.id, changed, version(1))));
  expect(racing.map((reply) => reply.status).sort()).toEqual([200, 412, 412]);
  const refused = [
    own.put(body.id, changed),
    own.put(body.id, { ...changed, code: state().code }, version(2)),
    own.put(body.id, { ...changed, subject: undefined }, version(2)),
    own.delete(body.id, version(1)),
  ];
  for (const reply of await Promise.all(refused))
    expect([reply.status, reply.body.resourceType]).toEqual([412, 'OperationOutcome']);
  expect((await own.get(body.id)).body).toMatchObject({ extension: changed.extension, meta: { versionId: '2' } });

  expect((await own.delete(body.id, version(2))).status).toBe(204);
  expect([
    (await own.get(body.id)).status,
    (await own.put(body.id, changed, version(3))).status,
    (await search(own, sent)).body.total,
  ]).toEqual([412, 412, 0]);
  const audited = await sql(
    gateway.env.CHARTGATE_DATABASE_URL,
    'select distinct interaction from audit_records where $1 = any(resources) and patients = $2 order by 1',
    [`AppState/${body.id}`, [ann.id]],
  );
  expect(audited.map(({ interaction }) => interaction)).toEqual(['create', 'delete', 'read', 'search-type', 'update']);
});

test('state is reached by no other app or user, nor through the FHIR API', async () => {
  const { body } = await own.post('', state(ann.patient));
  for (const other of [doctors, stateOf(await otherApp.launch(asAnn, { scope: 'patient/Basic.cruds' }))]) {
    const replies = [
      await other.get(body.id),
      await other.put(body.id, body, version(1)),
      await other.delete(body.id, version(1)),
    ];
    expect([replies.map(({ status }) => status), (await search(other, body)).body.total]).toEqual([[404, 404, 404], 0]);
  }
  const admin = fhirClient(base, api.token);
  expect([(await admin.get(`Basic/${body.id}`)).status, resourcesOf((await admin.get('Basic')).body)]).toEqual([
    404,
    [],
  ]);
  expect([
    (await stateOf({ access_token: api.token }).get(body.id)).status,
    (await stateOf({ access_token: undefined }).get(body.id)).status,
  ]).toEqual([403, 401]);
});

test.each([
  ["a user's own state", () => doctors, state(practitioner), 201],
  ['state with no subject', () => doctors, state(), 201],
  ["another tenant's patient", () => doctors, state(zed.patient), 404],
  ['a patient outside the context', () => own, state(ben.patient), 403],
  ['no subject, under a patient scope', () => own, state(), 403],
  ['a code outside the scope', () => own, state(ann.patient, 'x', 'https://example.org'), 403],
  ['an id', () => own, { ...state(ann.patient), id: 'x' }, 400],
  ['a relative subject', () => own, { ...state(), subject: { reference: keyOf(ann.patient) } }, 400],
  ['a subject of another type', () => doctors, state(ann.lab), 400],
  [
    'two codings',
    () => doctors,
    { ...state(), code: { coding: [state(), state()].flatMap(({ code }) => code.coding) } },
    400,
  ],
  [
    'an extension that is no string',
    () => doctors,
    { ...state(), extension: [{ url: APP_ORIGIN, valueBoolean: true }] },
    400,
  ],
  ['250 kB', () => doctors, { ...state(), extension: [{ url: APP_ORIGIN, valueString: 'x'.repeat(256_000) }] }, 201],
  [
    'over 256 kB',
    () => doctors,
    { ...state(), extension: [{ url: APP_ORIGIN, valueString: 'x'.repeat(262_144) }] },
    413,
  ],
])('creating with %s', async (_, client, body, status) => expect((await client().post('', body)).status).toBe(status));

test("an app's backend service writes settings that its users can only read", async () => {
  const scope = 'system/Basic.cruds user/Basic.cruds';
  const service = await createBackendService(url, { tenant, scope, adminToken: api.token });
  await api.put(`apps/${service.clientId}`, {
    ...service.metadata,
    grant_types: ['client_credentials', 'authorization_code'],
    redirect_uris: [APP_ORIGIN],
  });
  const { body } = await stateOf({ access_token: await service.token() }).post('', state());
  const user = stateOf((await api.post(`apps/${service.clientId}/debug-token`, { user: doctor.username, scope })).body);
  expect([resourcesOf((await search(user, body)).body), (await user.delete(body.id, version(1))).status]).toEqual([
    [body],
    403,
  ]);
  expect((await user.get(`${user.base}?code=x`)).status).toBe(400);

  const aboutAnn = await stateOf({ access_token: await service.token() }).post('', state(ann.patient));
  expect([aboutAnn.status, (await user.get(aboutAnn.body.id)).status]).toEqual([201, 404]);
});

test("a scope for state gives nothing on /fhir/Basic that the user's role lacks", async () => {
  const { access_token } = await app.launch(asAnn, { scope: 'patient/Basic.cruds' });
  const sent = { ...state(), subject: { reference: keyOf(ann.patient) } };
  expect((await stateOf({ access_token }).post('', state(ann.patient))).status).toBe(201);
  expect((await fhirClient(base, access_token).post('Basic', sent)).status).toBe(403);
});

test('an app keeps 100 pieces for a user and subject, though they come at once, until it is deleted', async () => {
  const doomed = await register();
  const client = stateOf(await doomed.launch(doctor, { scope: 'user/Basic.cruds' }));
  const query = (text: string) => sql(gateway.env.CHARTGATE_DATABASE_URL, text, [doomed.id]);
  await client.post('', state());
  await query(`insert into smart_app_state (tenant, client_id, owner_id, code_system, code, version, resource, updated_at)
    select tenant, client_id, owner_id, code_system, code, version, resource, updated_at
    from smart_app_state, generate_series(1, 98) where client_id = $1`);
  // A slow insert, so that the requests are sure to overlap.
  await sql(
    gateway.env.CHARTGATE_DATABASE_URL,
    `create function dawdle() returns trigger language plpgsql as $$ begin perform pg_sleep(0.3); return new; end $$;
     create trigger slow before insert on smart_app_state for each row execute function dawdle()`,
  );
  const replies = await Promise.all(Array.from({ length: 8 }, () => client.post('', state())));
  expect(replies.map(({ status }) => status).sort()).toEqual([201, ...Array(7).fill(409)]);
  expect((await client.post('', state(ann.patient))).status).toBe(201);

  await api.delete(`apps/${doomed.id}`);
  expect(await query('select from smart_app_state where client_id = $1')).toEqual([]);
});
