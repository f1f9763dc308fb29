import { deny } from '#access';
import { verifyTrail } from '#gateway/core/audit/verify.js';
import { ApiError } from '#gateway/platform/errors/api-error.js';
import { eventually, sql, startDatabaseProxy } from '../support/index.js';
import { actor, createTrailDatabase, entry, key, startWriter, type TrailDatabase } from './trail.js';

let store: TrailDatabase;
beforeAll(async () => void (store = await createTrailDatabase()));
beforeEach(() => store.empty());

const records = () => sql(store.url, 'select *, xmin::text as commit from audit_records order by recorded_at, seq');
const verified = async () => (await verifyTrail(store.db, key)).report;
const unwritable = { status: 503, message: expect.stringMatching(/audit trail.*PostgreSQL/) };

test('records that arrive together share a commit, and two writers share no chain', async () => {
  const writers = [startWriter(store.url), startWriter(store.url)];
  await Promise.all(writers.flatMap((trail) => Array.from({ length: 200 }, () => trail.record(actor(), entry()))));
  expect(new Set((await records()).map(({ commit }) => commit)).size).toBe(2);
  expect(await verified()).toMatchObject({ intact: true, records: 400, chains: 2 });
});

test('awkward records are all kept, and verify', async () => {
  const trail = startWriter(store.url);
  const many = Array.from({ length: 25_000 }, (_, index) => String(index));
  const odd = ['a\0b', 'lone\ud800', '{"a,b}\\', 'NULL', '😀'.repeat(20_000), '\u2028\n', ''];
  await Promise.all([
    trail.record(actor(), entry({ resources: many.map((id) => `Observation/${id}`), patients: many })),
    ...odd.map((text) =>
      trail.record(
        actor({ id: text, username: text, roles: [text] }),
        entry({
          query: text,
          patients: [text, text],
          resources: [text],
          details: { zz: '1', [text]: text, 10: 'x', 9: 'y', ['__proto__']: 'z' },
        }),
      ),
    ),
  ]);
  expect(await verified()).toMatchObject({ intact: true, records: 8 });
  const [large, nul] = await records();
  expect(large.resources).toHaveLength(25_000);
  expect(nul.query).toBe('a\uFFFDb');
});

test('names are cut at 256 characters and texts at 16,384', async () => {
  const trail = startWriter(store.url);
  for (const over of [0, 1])
    await trail.record(actor({ username: 'n'.repeat(256 + over) }), entry({ query: 'q'.repeat(16_384 + over) }));
  const lengths = (await records()).map(({ username, query }) => [username.length, query.length]);
  expect(lengths).toEqual([
    [256, 16_384],
    [256, 16_384],
  ]);
});

test.each([
  [
    ['north', 'south'],
    ['north', 'south'],
  ],
  [[], ['']],
])('a caller at work in none of the tenants %j is recorded under %j', async (tenants, expected) => {
  await startWriter(store.url).record(actor({ tenants, tenant: undefined }), entry());
  expect((await records()).map(({ tenant }) => tenant).sort()).toEqual(expected);
});

describe('a change', () => {
  test('is recorded before it runs, and again with its result', async () => {
    const seen = await startWriter(store.url).change(actor(), entry(), records, () => ({ resources: ['Patient/new'] }));
    expect(seen).toMatchObject([{ outcome: 'pending' }]);
    expect(await records()).toMatchObject([{ outcome: 'pending' }, { outcome: 'allowed', resources: ['Patient/new'] }]);
  });

  const hidden = deny('patient-not-permitted', 'PatientDataAccess', 'not yours.');
  test.each([
    [
      new ApiError(404, 'Not found.', { decision: hidden }),
      { outcome: 'denied', rule: hidden.rule, reason: hidden.reason },
    ],
    [new ApiError(409, 'Conflict.'), { outcome: 'failed', reason: '409' }],
    [new TypeError('a bug'), { outcome: 'failed', reason: '500' }],
  ])('that throws %s is recorded as %j', async (error, expected) => {
    await expect(startWriter(store.url).change(actor(), entry(), () => Promise.reject(error))).rejects.toBe(error);
    expect(await records()).toMatchObject([{ outcome: 'pending' }, expected]);
  });

  test('may have been made if only its second record fails, and never runs without its first', async () => {
    const proxy = await startDatabaseProxy(store.url);
    const trail = startWriter(proxy.url);
    let runs = 0;
    const work = async () => void (runs++, proxy.set('down'));
    await expect(trail.change(actor(), entry(), work)).rejects.toThrow('The change may have been made');
    await expect(trail.change(actor(), entry(), work)).rejects.toThrow('the request was not served');
    expect(runs).toBe(1);
  });
});

test('a commit whose reply is lost neither forks nor breaks a chain', async () => {
  const proxy = await startDatabaseProxy(store.url);
  const trail = startWriter(proxy.url);
  await trail.record(actor(), entry());
  proxy.set('lose-reply');
  await expect(trail.record(actor(), entry())).rejects.toMatchObject(unwritable);
  proxy.set('pass');
  await trail.record(actor(), entry());
  await eventually(async () => expect(await verified()).toMatchObject({ intact: true, records: 3, chains: 2 }));
});

test('when PostgreSQL hangs the wait ends, and a commit that lands late does no harm', async () => {
  const proxy = await startDatabaseProxy(store.url);
  const trail = startWriter(proxy.url, 2);
  await trail.record(actor(), entry());
  proxy.set('hold');
  await expect(trail.record(actor(), entry())).rejects.toMatchObject(unwritable);
  await expect(trail.record(actor(), entry())).rejects.toMatchObject(unwritable);
  proxy.set('pass');
  await trail.record(actor(), entry());
  await eventually(async () => expect(await verified()).toMatchObject({ intact: true, records: 3, chains: 2 }));
});

test('a failover that loses the end of a quiet chain leaves no gap in it', async () => {
  const proxy = await startDatabaseProxy(store.url);
  const trail = startWriter(proxy.url);
  await trail.record(actor(), entry({ patients: [] }));
  await trail.record(actor(), entry({ patients: [] }));
  proxy.set('down');
  await sql(store.url, 'delete from audit_records where seq = 2');
  proxy.set('pass');
  await trail.record(actor(), entry());
  expect(await verified()).toMatchObject({ intact: true, records: 2, chains: 2 });
});

test('a refused commit leaves no gap', async () => {
  const trail = startWriter(store.url);
  await trail.record(actor(), entry());
  await sql(store.url, 'alter table audit_records add constraint closed check (false) not valid');
  await expect(trail.record(actor(), entry())).rejects.toMatchObject(unwritable);
  await sql(store.url, 'alter table audit_records drop constraint closed');
  await trail.record(actor(), entry());
  expect(await verified()).toMatchObject({ intact: true, records: 2 });
});
