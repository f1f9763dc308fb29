import { setTimeout as sleep } from 'node:timers/promises';
import { checkShape } from '#fhir';
import {
  createDatabase,
  createTenant,
  createUser,
  eventually,
  keycloakAdmin,
  runCli,
  sql,
  stack,
  startFaultProxy,
  startDatabaseProxy,
  startGateway,
  unique,
  type TestGateway,
} from '../support/index.js';

let databaseUrl: string, database, upstream, first: TestGateway, second: TestGateway;
let north: string, south: string, admin, doctor, frontDesk, southAdmin;

async function signIn(roles: string[], tenants: string[], patientIds?: string[]) {
  const user = await createUser({ tenants, roles, patientIds });
  const token = await user.token();
  async function call(
    path: string,
    { gateway = first, method = 'GET', body = undefined as object | undefined, headers = {} } = {},
  ) {
    const response = await fetch(new URL(path, gateway.url), {
      method,
      headers: {
        authorization: `Bearer ${token}`,
        'user-agent': 'audit-test',
        ...(body && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: body && JSON.stringify(body),
    });
    const text = await response.text();
    return {
      status: response.status,
      text,
      json: text && JSON.parse(text),
      requestId: response.headers.get('x-request-id'),
    };
  }
  return { ...user, call };
}

const vitalSign = (patient: string) => ({
  resourceType: 'Observation',
  status: 'final',
  category: [
    { coding: [{ system: 'http://terminology.hl7.org/CodeSystem/observation-category', code: 'vital-signs' }] },
  ],
  code: { text: 'Pulse' },
  subject: { reference: `Patient/${patient}` },
});

async function create(body) {
  const { status, json } = await admin.call(`/fhir/${body.resourceType}`, {
    method: 'POST',
    body,
    headers: { prefer: 'return=representation' },
  });
  expect(status).toBe(201);
  return json.id as string;
}
const createPatient = (family = 'Synthetic') => create({ resourceType: 'Patient', name: [{ family }] });

/** Follows every page, and gives the facts of each event, oldest first. */
async function trail(query: string, asker = admin) {
  const events = [];
  for (let url = `/fhir/AuditEvent?${query}&_sort=date&_count=2`; url;) {
    const { status, json } = await asker.call(url);
    expect(status).toBe(200);
    events.push(...(json.entry ?? []).map(({ resource }) => resource));
    url = json.link.find(({ relation }) => relation === 'next')?.url;
  }
  return events.map((event) => ({
    event,
    user: event.agent[0].who.identifier.value,
    interaction: event.subtype[0].code,
    outcome: event.outcome,
    references: event.entity.flatMap(({ what }) => what?.reference ?? []),
    query: event.entity.find(({ query }) => query)?.description,
    requestId: event.entity.at(-2).what.identifier.value,
    ...Object.fromEntries(event.entity.at(-1).detail.map(({ type, valueString }) => [type, valueString])),
  }));
}

beforeAll(async () => {
  [databaseUrl, north, south, upstream] = await Promise.all([
    createDatabase(),
    createTenant(),
    createTenant(),
    startFaultProxy(stack.fhirUrl),
  ]);
  database = await startDatabaseProxy(databaseUrl);
  [first, second, admin, doctor, frontDesk, southAdmin] = await Promise.all([
    startGateway({ CHARTGATE_DATABASE_URL: databaseUrl }),
    startGateway({ CHARTGATE_DATABASE_URL: database.url, CHARTGATE_FHIR_URL: upstream.url }),
    signIn(['admin'], [north]),
    signIn(['practitioner'], [north]),
    signIn(['front_desk'], [north]),
    signIn(['admin'], [south]),
  ]);
});
afterEach(() => upstream.intercept());

test('who saw this chart: by any route and either gateway, also without naming the patient', async () => {
  const family = unique('Seen');
  const [patient, other] = [await createPatient(family), await createPatient()];
  const observation = await create(vitalSign(patient));
  const read = await doctor.call(`/fhir/Patient/${patient}`);
  await doctor.call(`/fhir/Observation/${observation}`, { gateway: second });
  await doctor.call(`/fhir/Patient?family=${family}`, { gateway: second });
  await doctor.call(`/fhir/Patient/${other}`);
  await frontDesk.call(`/api/patients/${patient}`);

  const seen = await trail(`patient=${patient}&agent=${doctor.id}`);
  expect(seen).toMatchObject([
    { interaction: 'read', outcome: '0', requestId: read.requestId, userAgent: 'audit-test', rule: expect.any(String) },
    { interaction: 'read', references: [`Patient/${patient}`, `Observation/${observation}`] },
    { interaction: 'search-type', query: `Patient?family=${family}` },
  ]);
  for (const { event } of seen) checkShape(event);
  expect(seen.map(({ event }) => event.meta.profile[0].split('.').at(-1))).toEqual([
    'PatientRead',
    'PatientRead',
    'PatientQuery',
  ]);
  expect(await trail(`patient=${patient}&agent=${frontDesk.id}`)).toContainEqual(
    expect.objectContaining({ outcome: '0', route: 'GET /api/patients/:id' }),
  );
  expect((await admin.call(`/fhir/AuditEvent/${seen[0].event.id}`)).json).toEqual(seen[0].event);
  expect(await trail(`patient=${patient}&agent=${admin.id}&action=E`)).toContainEqual(
    expect.objectContaining({ resourceType: 'AuditEvent' }),
  );
});

test('denials are recorded with their rule, whether the pipeline or the guard refuses', async () => {
  const [patient, own] = [await createPatient(), await createPatient()];
  const [stranger, roleless] = await Promise.all([signIn(['patient'], [north], [own]), signIn([], [north])]);
  expect((await stranger.call(`/fhir/Patient/${patient}`)).status).toBe(404);
  expect((await frontDesk.call(`/fhir/Condition?patient=${patient}`)).status).toBe(403);
  expect((await roleless.call(`/api/patients/${patient}`)).status).toBe(403);
  expect((await fetch(`${first.url}/fhir/Patient/${patient}`)).status).toBe(401);

  expect(await trail(`patient=${patient}&outcome=4`)).toMatchObject([
    { user: stranger.id, rule: 'PatientDataAccess', reason: 'patient-not-permitted' },
    { user: frontDesk.id, reason: 'role-missing', query: `Condition?patient=${patient}` },
    { user: roleless.id, rule: 'CanReadPatients', route: 'GET /api/patients/:id' },
  ]);
});

test('a revoked token is recorded under its user, without a token in the query', async () => {
  const [patient, leaver] = await Promise.all([createPatient(), signIn(['nurse'], [north])]);
  await keycloakAdmin().users.update({ id: leaver.id }, { enabled: false });
  expect((await leaver.call(`/fhir/Observation?patient=${patient}&access_token=secret`)).status).toBe(401);
  expect(await trail(`patient=${patient}&outcome=4`)).toMatchObject([
    {
      user: leaver.id,
      interaction: 'search-type',
      reason: 'token-revoked',
      query: `Observation?patient=${patient}&access_token=`,
    },
  ]);
});

test("each tenant's trail is its own administrators' alone", async () => {
  const patient = await createPatient();
  const [{ event }] = await trail(`patient=${patient}`);
  expect(await trail(`patient=${patient}&action=C`, southAdmin)).toEqual([]);
  expect((await southAdmin.call(`/fhir/AuditEvent/${event.id}`)).status).toBe(404);
  expect((await southAdmin.call(`/fhir/${north}/AuditEvent`)).status).toBe(403);
  expect((await doctor.call('/fhir/AuditEvent')).status).toBe(403);
  expect((await admin.call(`/fhir/AuditEvent/${event.id}`, { method: 'DELETE' })).status).toBe(403);

  const traveller = await signIn(['practitioner'], [north]);
  expect((await traveller.call(`/fhir/${south}/Patient/7/Observation?code=private`)).status).toBe(403);
  expect((await traveller.call(`/fhir/${south}/Nothing`, { method: 'PUT' })).status).toBe(403);
  expect(await trail(`agent=${traveller.id}`, southAdmin)).toEqual([]);
  expect(await trail(`agent=${traveller.id}`)).toMatchObject([
    {
      reason: 'tenant-not-permitted',
      interaction: 'search-type',
      references: ['Patient/7'],
      query: 'Patient/7/Observation',
    },
    { reason: 'tenant-not-permitted', interaction: 'update', query: 'Nothing' },
  ]);
});

test('a write is in the trail before the FHIR server hears of it', async () => {
  const patient = await createPatient();
  const outcomes = async () =>
    (
      await sql(
        databaseUrl,
        'select outcome from audit_records where actor_id = $1 and $2 = any(patients) order by seq',
        [doctor.id, patient],
      )
    ).map(({ outcome }) => outcome);
  let whenSent;
  upstream.intercept(async ({ method }, forward) => {
    if (method !== 'GET') whenSent = await outcomes();
    return forward();
  });
  expect(
    (await doctor.call('/fhir/Observation', { gateway: second, method: 'POST', body: vitalSign(patient) })).status,
  ).toBe(201);
  expect(whenSent).toEqual(['pending']);
  expect(await outcomes()).toEqual(['pending', 'allowed']);
});

test('a write is seen through, and its result recorded, though the caller hangs up', async () => {
  const patient = await createPatient();
  const hangUp = new AbortController();
  upstream.intercept(async ({ method }, forward) => {
    if (method !== 'POST') return forward();
    hangUp.abort();
    await sleep(200);
    return forward();
  });
  const write = fetch(`${second.url}/fhir/Observation`, {
    method: 'POST',
    headers: { authorization: `Bearer ${await doctor.token()}`, 'content-type': 'application/json' },
    body: JSON.stringify(vitalSign(patient)),
    signal: hangUp.signal,
  });
  await expect(write).rejects.toThrow();
  await eventually(async () =>
    expect(await trail(`patient=${patient}&agent=${doctor.id}`)).toMatchObject([
      { outcome: undefined },
      { outcome: '0' },
    ]),
  );
});

test("a record has the caller's own request id, and a query up to 4,000 characters", async () => {
  const [patient, requestId] = [await createPatient(), unique('request')];
  const ids = [patient, ...Array.from({ length: 80 }, (_, n) => `absent-${n}`.padEnd(60, 'x'))];
  await doctor.call(`/fhir/Patient?_id=${ids}`, { headers: { 'x-request-id': requestId } });
  await doctor.call(`/fhir/Patient?_id=${patient}`);
  const [long, short] = await trail(`patient=${patient}&agent=${doctor.id}`);
  expect([long.requestId, long.query.length, short.query]).toEqual([requestId, 4000, `Patient?_id=${patient}`]);
});

test('while the trail cannot be written nothing is released or written, and the gateway recovers', async () => {
  const family = unique('Withheld');
  const patient = await createPatient(family);
  const paths = [
    `/fhir/Patient/${patient}`,
    `/fhir/Patient?_id=${patient}`,
    `/fhir/Patient/${patient}/$everything`,
    `/api/patients/${patient}`,
  ];
  const ask = (path: string, options = {}) => doctor.call(path, { gateway: second, ...options });

  await sql(databaseUrl, 'alter table audit_records add constraint closed check (false) not valid');
  upstream.calls.length = 0;
  const replies = await Promise.all([
    ...paths.map((path) => ask(path)),
    ask('/fhir/Observation', { method: 'POST', body: vitalSign(patient) }),
    ask('/api/audit/security-alerts'),
  ]).finally(() => sql(databaseUrl, 'alter table audit_records drop constraint closed'));
  for (const { status, text } of replies) {
    expect([status, text]).toEqual([503, expect.stringContaining('audit trail')]);
    expect(text).not.toContain(family);
  }
  expect(upstream.calls.filter(({ method, url }) => method !== 'GET' && !url.includes('_search'))).toEqual([]);

  database.set('down');
  expect((await ask(paths[0])).status).toBe(503);
  database.set('pass');
  for (const path of paths) await eventually(async () => expect((await ask(path)).text).toContain(family));
  expect(second.logs()).not.toContain(family);
});

test('two busy gateways, one of them killed, leave a trail that verifies and holds every answered request', async () => {
  const patient = await createPatient();
  const reads = Array.from({ length: 40 }, (_, index) =>
    doctor.call(`/fhir/Patient/${patient}`, { gateway: index % 2 ? second : first }),
  );
  const settled = Promise.allSettled(reads);
  await reads[1];
  await second.stop('SIGKILL');
  const answered = (await settled).flatMap((result) => (result.value?.status === 200 ? result.value.requestId : []));
  expect(answered.length).toBeGreaterThan(20);

  const verified = await runCli(['audit', 'verify', '--json'], { env: first.env });
  expect([verified.code, JSON.parse(verified.stdout)]).toMatchObject([0, { intact: true }]);
  const exported = await runCli(['audit', 'export', '--tenant', north, '--patient', patient], { env: first.env });
  for (const requestId of answered) expect(exported.stdout).toContain(requestId);
});
