import { checkShape } from '#fhir';
import { runExport } from '../exports/jobs.js';
import { observation, withId } from '../fhir/clinic.js';
import {
  eventually,
  httpClient,
  keycloakAdmin,
  keyOf,
  plant,
  ref,
  sql,
  stack,
  startGateway,
  tempFolder,
} from '../support/index.js';
import { about, concept, openWard, person, pluck } from './ward.js';

const ward = await openWard({ CHARTGATE_STORAGE_DIR: tempFolder() });
const { tenant, gateway, doctor, nurse, frontDesk, upstream } = ward;
const [admin, outsider] = await Promise.all([
  ward.signIn(['admin']),
  ward.signIn(['practitioner'], { tenants: [ward.otherTenant] }),
]);
const database = gateway.env.CHARTGATE_DATABASE_URL;

const get = async (path, client = nurse) => (await client.get(`dashboard/${path}`)).body;
const started = Date.now();
const minutesAgo = (minutes) => new Date(started - minutes * 60_000).toISOString();
const DAY = 24 * 60;
const priority = (code) => [
  { url: 'http://hl7.org/fhir/StructureDefinition/flag-priority', valueCodeableConcept: { coding: [{ code }] } },
];

const [ann, ben] = [person('Ann', "O'Brien"), person('Ben', 'Núñez')];
const bare = about(ben, 'Flag', { status: 'active', code: { coding: [{ display: 'Fall risk' }] } });
const old = about(ben, 'Flag', {
  status: 'active',
  code: { text: 'Old' },
  extension: priority('PH'),
  period: { start: minutesAgo(10 * DAY) },
});
const mistaken = about(ben, 'Flag', { status: 'entered-in-error', code: { text: 'Mistake' } });

function reported(priority, orderedAgo, minutes) {
  const order = about(ben, 'ServiceRequest', {
    status: 'active',
    priority,
    category: [concept('http://snomed.info/sct', '108252007')],
    authoredOn: minutesAgo(orderedAgo),
  });
  return [
    order,
    about(ben, 'DiagnosticReport', {
      status: 'final',
      basedOn: [ref(order)],
      issued: minutesAgo(orderedAgo - minutes),
    }),
  ];
}

test('a tenant with no history has counts of zero, and null for all else', async () => {
  expect(await get('overview?window=never')).toEqual({
    summaryKpis: [
      ['Total Patients', 'users'],
      ['Active Alerts', 'alert-triangle'],
      ['Pending Results', 'flask'],
      ["Today's Observations", 'activity'],
    ].map(([title, icon]) => ({ title, icon, value: 0, trend: null })),
    clinicalOperations: {
      criticalLabTurnaroundMinutesP50: null,
      criticalLabTurnaroundMinutesP95: null,
      alertAcknowledgeMinutesP50: null,
      alertAcknowledgeMinutesP95: null,
      highRiskPatients: 0,
      highRiskTrend: null,
    },
    platformSlo: {
      apiAvailabilityPercent30d: null,
      apiLatencyP50Ms: null,
      apiLatencyP95Ms: null,
      apiLatencyP99Ms: null,
      errorRatePercent: null,
      exportSuccessRatePercent: null,
    },
    securityPosture: {
      mfaEnrollmentPercent: 0,
      privilegedActions24h: 0,
      failedLogins24h: 0,
      auditEvents24h: expect.any(Number),
      auditCoveragePercent: null,
    },
    interoperability: expect.objectContaining({
      smartLaunches24h: 0,
      smartLaunchSuccessRatePercent: null,
      bulkExportSuccessRatePercent: null,
      fhirResourceTypesServed: 0,
    }),
    systemStatus: ['FHIR server', 'Keycloak', 'PostgreSQL'].map((name) => ({
      name,
      status: 'unknown',
      latencyMs: null,
      uptimePercent30d: null,
    })),
    windowLabel: 'Last 7 days',
    generatedAt: expect.any(String),
  });
});

describe('with a history', () => {
  let critical;
  beforeAll(async () => {
    await plant(tenant, [
      ...[ann, ben, bare, old, mistaken],
      ...[reported('stat', 100, 30), reported('asap', 3 * DAY, 90), reported('routine', 600, 500)].flat(),
      withId(observation(ben, 'laboratory', { effectiveDateTime: minutesAgo(2 * DAY) })),
    ]);
    critical = (await nurse.post(`patients/${ann.id}/vitals`, { heartRate: 160, weight: 150 })).body;
    await doctor.post(`patients/${ann.id}/labs/orders`, { panelIds: ['cbc', 'tsh'], priority: 'routine' });
  });

  test.each([
    ...['metrics', 'overview', 'alerts', 'alerts/all', 'activities', 'activities/all'].map((path) => [
      'GET',
      path,
      'CanViewDashboard',
    ]),
    ...['acknowledge', 'resolve'].map((step) => ['POST', `alerts/1/${step}`, 'CanManageAlerts']),
  ])('%s %s needs %s and a first-party client', async (method, path, policy) => {
    for (const [client, rule] of [
      [frontDesk, policy],
      [await doctor.app('user/*.cruds'), 'FirstPartyClient'],
    ]) {
      const { status, body } = await client.send(method, `dashboard/${path}`);
      expect([status, body.message]).toEqual([403, expect.stringContaining(rule)]);
    }
  });

  test('metrics count the tenant alone', async () => {
    expect(pluck(await get('metrics'), 'value')).toEqual([2, 3, 2, 2]);
    expect(pluck(await get('metrics', outsider), 'value')).toEqual([1, 1, 0, 0]);
  });

  test('alerts come most urgent first, whoever wrote them', async () => {
    expect(await get('alerts')).toMatchObject([
      {
        id: critical.alertsCreated[0],
        title: 'Critical high heart rate',
        description: expect.stringContaining('160 bpm'),
        priority: 'critical',
        status: 'active',
        patientId: ann.id,
        patientName: "Ann O'Brien",
        observationId: critical.vitals[0].id,
      },
      { id: old.id, priority: 'high' },
      { title: 'Fall risk', description: null, priority: 'medium', observationId: null },
    ]);
    expect(await get('alerts?limit=1')).toHaveLength(1);
    expect(await get('alerts/all?patientName=nunez&pageSize=1&page=2')).toMatchObject({
      total: 2,
      data: [{ id: old.id }],
    });
    expect(await get('alerts/all?priority=Critical')).toMatchObject({ total: 1 });
  });

  test.each(
    Object.entries({ metrics: 5, overview: 6, alerts: 2, 'alerts/all': 2, activities: 1, 'activities/all': 1 }),
  )('%s makes %i upstream calls', async (path, calls) => expect(await ward.callsOf(`dashboard/${path}`)).toBe(calls));

  test('acknowledging and resolving record who and when, once', async () => {
    const find = async (status) => (await get(`alerts/all?status=${status}`)).data;
    const mark = async (client, step) => (await client.post(`dashboard/alerts/${bare.id}/${step}`)).status;
    const { timestamp } = (await find('active')).find(({ id }) => id === bare.id);
    expect([await mark(nurse, 'acknowledge'), await mark(doctor, 'acknowledge')]).toEqual([204, 204]);
    const acknowledged = {
      id: bare.id,
      timestamp,
      acknowledgedBy: nurse.user.username,
      acknowledgedAt: expect.any(String),
    };
    expect(await find('acknowledged')).toMatchObject([acknowledged]);

    expect(await Promise.all([mark(doctor, 'resolve'), mark(doctor, 'resolve'), mark(nurse, 'acknowledge')])).toEqual([
      204, 204, 204,
    ]);
    expect(await find('resolved')).toMatchObject([{ ...acknowledged, resolvedBy: 'Pat Sample' }]);
    expect(pluck(await get('alerts'), 'id')).not.toContain(bare.id);
    expect(checkShape((await nurse.fhir.get(keyOf(bare))).body).resource).toMatchObject({
      status: 'inactive',
      period: { end: expect.any(String) },
    });
  });

  test.each([
    ['foreign', ward.foreignFlag.id],
    ['absent', 'absent'],
    ['mistaken', mistaken.id],
  ])('a %s alert is a 404', async (_, id) =>
    expect((await nurse.post(`dashboard/alerts/${id}/resolve`)).status).toBe(404),
  );

  test('clinical figures follow the window', async () => {
    await nurse.post(`dashboard/alerts/${old.id}/acknowledge`);
    expect((await get('overview?window=7d')).clinicalOperations).toEqual({
      criticalLabTurnaroundMinutesP50: 30,
      criticalLabTurnaroundMinutesP95: 90,
      alertAcknowledgeMinutesP50: expect.closeTo(0, -1),
      alertAcknowledgeMinutesP95: expect.closeTo(10 * DAY, -1),
      highRiskPatients: 2,
      highRiskTrend: { value: 100, label: expect.any(String), isPositive: false },
    });
    expect((await get('overview?window=24h')).clinicalOperations.criticalLabTurnaroundMinutesP95).toBe(30);
    expect((await get('overview?window=30d')).clinicalOperations.highRiskTrend).toBeNull();
  });

  test('activities show what people did, and only to those who could read it', async () => {
    await doctor.get(`patients/${ben.id}/conditions`);
    await admin.fhir.post('Questionnaire', { resourceType: 'Questionnaire', status: 'active' });
    await admin.fhir.post('Group', { resourceType: 'Group', type: 'person', actual: true });
    await admin.fhir.get(`AuditEvent?patient=${ben.id}`);
    expect((await admin.put(`users/${frontDesk.user.id}`, { firstName: 'Changed' })).status).toBe(200);
    await frontDesk.get(`patients/${ann.id}/vitals`);

    const viewed = {
      type: 'view',
      resourceType: 'Patient',
      description: 'Viewed the chart for Ben Núñez',
      user: doctor.user.username,
    };
    expect(await get('activities?limit=1')).toMatchObject([viewed]);
    expect(pluck(await get('activities?limit=3', admin), 'resourceType')).toEqual([
      'Group',
      'Questionnaire',
      'Patient',
    ]);
    expect(await get('activities/all?type=create')).toMatchObject({
      total: 2,
      data: [
        { description: "Ordered laboratory tests for Ann O'Brien" },
        { description: "Recorded vitals for Ann O'Brien", user: nurse.user.username },
      ],
    });
    expect(await get('activities/all?resourceType=Group')).toMatchObject({ total: 0, data: [] });
    expect(await get('activities/all?resourceType=flag&type=create')).toMatchObject({ total: 1 });
    expect(await get('activities', outsider)).toEqual([]);
  });

  test("security figures come from the trail and from Keycloak, for the tenant's members", async () => {
    const form = {
      grant_type: 'password',
      client_id: 'chartgate-demo',
      username: frontDesk.user.username,
      password: 'not-the-password',
    };
    await fetch(`${stack.keycloak.url}/realms/fhirhub/protocol/openid-connect/token`, {
      method: 'POST',
      body: new URLSearchParams(form),
    });
    const otp = {
      type: 'otp',
      secretData: '{"value":"synthetic"}',
      credentialData: '{"subType":"totp","digits":6,"period":30,"algorithm":"HmacSHA1"}',
    };
    await keycloakAdmin().users.create({
      username: `${tenant}@example.org`,
      enabled: true,
      groups: [`/tenants/${tenant}`],
      credentials: [otp],
    });
    const records = async () =>
      Number((await sql(database, 'select count(*) from audit_records where tenant = $1', [tenant]))[0].count);

    const [before, { securityPosture }, after] = [await records(), await get('overview'), await records()];
    expect(securityPosture).toMatchObject({
      mfaEnrollmentPercent: 20,
      privilegedActions24h: 1,
      failedLogins24h: 1,
      auditCoveragePercent: 100,
    });
    expect(securityPosture.auditEvents24h).toBeGreaterThanOrEqual(before);
    expect(securityPosture.auditEvents24h).toBeLessThanOrEqual(after);
    expect((await get('overview', outsider)).securityPosture).toMatchObject({
      mfaEnrollmentPercent: 0,
      privilegedActions24h: 0,
      failedLogins24h: 0,
    });
  });

  test('export figures come from the jobs, and an export is one activity', async () => {
    const config = { resourceTypes: ['Patient'], format: 'ndjson', includeReferences: false };
    const views = async () => (await get('activities/all?type=view', doctor)).total;
    const before = await views();
    await runExport(doctor, config);
    const { headers, text } = await doctor.fhir.get('Patient/$export?_type=Patient', {
      accept: 'application/fhir+json',
      prefer: 'respond-async',
    });
    expect([headers.has('content-location'), text]).toEqual([true, expect.any(String)]);
    await eventually(async () => expect((await doctor.fhir.get(headers.get('content-location'))).status).toBe(200), 30);
    await sql(database, "update export_jobs set status = 'failed' where kind = 'bulk'");

    expect(await get('overview')).toMatchObject({
      platformSlo: { exportSuccessRatePercent: 50 },
      interoperability: { bulkExports24h: 2, bulkExportSuccessRatePercent: 50 },
    });
    expect((await get('overview', outsider)).interoperability.bulkExports24h).toBe(0);
    const exports = (client) => get('activities/all?type=export', client);
    expect([(await exports(doctor)).total, (await exports(nurse)).total, await views()]).toEqual([2, 0, before]);
  });

  test('an upstream failure is an error, and counts as one for its tenant', async () => {
    upstream.intercept(() => ({ status: 500 }));
    const replies = await Promise.all(['metrics', 'overview', 'alerts'].map((path) => nurse.get(`dashboard/${path}`)));
    upstream.intercept();
    expect(replies.map(({ body }) => body.code)).toEqual(Array(3).fill('UPSTREAM_ERROR'));

    const { platformSlo } = await get('overview');
    const requests = gateway
      .logs()
      .split('\n')
      .filter((line) => line.includes(`"tenant":"${tenant}"`)).length;
    expect(300 / platformSlo.errorRatePercent).toBeCloseTo(requests, -0.7);
    expect(platformSlo.apiAvailabilityPercent30d).toBeCloseTo(100 - platformSlo.errorRatePercent, 1);
    expect((await get('overview', outsider)).platformSlo.errorRatePercent).toBe(0);
  });

  test('figures survive a restart, old ones go, and probes are recorded', async () => {
    await gateway.stop();
    await sql(
      database,
      `insert into request_counts values ($1, now() - interval '3 days', 99999, 1000, 0, 1000, 0), ($1, now() - interval '32 days', 1, 1, 1, 0, 0)`,
      [tenant],
    );
    const next = await startGateway({
      CHARTGATE_DATABASE_URL: database,
      CHARTGATE_FHIR_URL: upstream.url,
      CHARTGATE_PROBE_SECONDS: '1',
    });
    const client = httpClient(`${next.url}/api`, nurse.token);
    const [day, week] = [await get('overview?window=24h', client), await get('overview', client)];
    expect(day.platformSlo.errorRatePercent).toBeGreaterThan(0);
    expect([day.platformSlo.apiLatencyP99Ms < 99_999, week.platformSlo.apiLatencyP50Ms]).toEqual([true, 99_999]);
    expect(week.securityPosture.auditCoveragePercent).toBeLessThan(20);
    expect(await sql(database, "select from request_counts where hour < now() - interval '31 days'")).toEqual([]);

    const statusIs = (expected) =>
      eventually(async () => expect((await get('overview', client)).systemStatus).toMatchObject(expected), 30);
    const up = { status: 'healthy', latencyMs: expect.any(Number), uptimePercent30d: 100 };
    await statusIs([up, up, up]);
    upstream.intercept((call, forward) => (call.url.includes('chartgate-probe') ? { status: 500 } : forward()));
    await statusIs([{ status: 'down', latencyMs: null }, up, up]);
    expect((await get('overview', client)).systemStatus[0].uptimePercent30d).toBeLessThan(100);
  });
});
