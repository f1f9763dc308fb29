import { actor, createTrailDatabase, entry, recordAt, startWriter } from '../audit/trail.js';
import { createTenant, createUser, httpClient, startGateway } from '../support/index.js';

const MINUTE_MS = 60_000;
const [store, tenant] = await Promise.all([createTrailDatabase(), createTenant()]);
const writer = startWriter(store.url);
const KINDS = [
  { type: 'view', resourceType: 'Observation' },
  { type: 'view', resourceType: 'Observation' },
  { type: 'create', resourceType: 'Condition', action: 'C', interaction: 'create' },
  { type: 'update', resourceType: 'Encounter', action: 'E', interaction: 'transaction' },
  { type: undefined, resourceType: 'Observation', outcome: 'denied' },
  // A practitioner may not read these.
  { type: undefined, resourceType: 'Library' },
];

// Some in each of the last minutes, then ever further apart, to beyond the 30 days.
const history = Array.from({ length: 150 }, (_, n) => ({
  ...KINDS[(n * 7) % KINDS.length],
  user: `user-${n}`,
  minutesAgo: 0.1 + n ** 3 / 70,
}));
const record = ({ type, user, minutesAgo, resourceType, ...changes }, where = tenant) =>
  recordAt(
    writer,
    new Date(Date.now() - minutesAgo * MINUTE_MS).toISOString(),
    actor({ username: user, tenant: where }),
    entry({ resourceType, resources: ['Library/x', `${resourceType}/x`], ...changes }),
  );
await Promise.all(history.flatMap((one) => [record(one), record(one, 'another-tenant')]));

const gateway = await startGateway(store.env);
const doctor = await createUser({ tenants: [tenant], roles: ['practitioner'] });
const api = httpClient(`${gateway.url}/api/dashboard`, await doctor.token());
const within = (days) => history.filter(({ minutesAgo }) => minutesAgo < days * 24 * 60);

test("the overview counts the tenant's records of exactly 24 hours", async () => {
  const { body } = await api.get('overview');
  // Its own searches are recorded while it counts.
  const own = (await store.events.search(tenant, [['agent', doctor.id]], { count: 50 })).events.length;
  expect(body.securityPosture.auditEvents24h).toBeGreaterThanOrEqual(within(1).length);
  expect(body.securityPosture.auditEvents24h).toBeLessThanOrEqual(within(1).length + own);
  expect(body.interoperability.fhirResourceTypesServed).toBe(4);
});

test.each([
  ['', ({ type }) => type],
  ['type=create', ({ type }) => type === 'create'],
  ['resourceType=encounter', ({ type }) => type === 'update'],
  ['type=delete', () => false],
])('paging through activities?%s gives each once, newest first', async (filter, wanted) => {
  const expected = within(30).filter(wanted);
  const found = [];
  for (let page = 1; page <= expected.length / 7 + 2; page++) {
    const { body } = await api.get(`activities/all?pageSize=7&page=${page}&${filter}`);
    expect(body.total).toBe(expected.length);
    found.push(...body.data);
  }
  const essence = ({ user, type, resourceType }) => [user, type, resourceType];
  expect(found.map(essence)).toEqual(expected.map(essence));
});

test('a new record is counted at once', async () => {
  const before = (await api.get('activities/all')).body.total;
  await record({ ...KINDS[0], user: 'newest', minutesAgo: 0 });
  expect((await api.get('activities/all')).body).toMatchObject({ total: before + 1, data: { 0: { user: 'newest' } } });
});
