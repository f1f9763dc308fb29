import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ChainKey } from '#gateway/core/audit/chain-key.js';
import { pruneTrail } from '#gateway/core/audit/retention.js';
import { verifyTrail } from '#gateway/core/audit/verify.js';
import { createDatabase, eventually, runCli, sql, startGateway, tempFolder } from '../support/index.js';
import { actor, createTrailDatabase, entry, key, recordAt, startWriter, type TrailDatabase } from './trail.js';

let store: TrailDatabase;
const run = (statement: string) => sql(store.url, statement);
const check = (checkpoint?) => verifyTrail(store.db, key, checkpoint);
const kinds = async (checkpoint?) => [...new Set((await check(checkpoint)).report.problems.map(({ kind }) => kind))];
const remove = (where: string) => `delete from audit_records where ${where}; delete from audit_patients where ${where}`;
const prune = (before: string) => pruneTrail(store.db, key, new Date(before));

// One chain, with a record on the first of each month from January to May.
beforeAll(async () => {
  store = await createTrailDatabase();
  const trail = startWriter(store.url);
  for (const month of [1, 2, 3, 4, 5]) {
    await recordAt(trail, `2020-0${month}-01`, actor(), entry({ patients: [`p${month}`], details: { a: 'b' } }));
  }
  for (const name of ['chains', 'records', 'patients']) await run(`create table saved_${name} as table audit_${name}`);
});
async function restore() {
  await store.empty();
  await run(['chains', 'records', 'patients'].map((name) => `insert into audit_${name} table saved_${name}`).join(';'));
}
beforeEach(restore);

test('an untouched trail is intact, also against its checkpoint once it has grown', async () => {
  const { checkpoint } = await check();
  await startWriter(store.url).record(actor(), entry());
  expect((await check(checkpoint)).report).toMatchObject({ intact: true, records: 6, chains: 2, problems: [] });
});

test('an edit of any column is found', async () => {
  const edits = {
    uuid: 'gen_random_uuid()',
    int8: '9',
    timestamptz: 'now()',
    text: "'x'",
    _text: "'{x}'",
    jsonb: `'{"a":"c"}'`,
  };
  const columns = await run(
    "select column_name, udt_name from information_schema.columns where table_name = 'audit_records'",
  );
  expect(columns.length).toBeGreaterThan(20);
  for (const { column_name: column, udt_name: type } of columns) {
    await restore();
    await run(`update audit_records set ${column} = ${edits[type]} where seq = 3`);
    const found = (await check()).report.problems.some(({ kind, seq }) => seq === 3 && kind !== 'index');
    expect([column, found]).toEqual([column, true]);
  }
});

test.each([
  ['a removed record', remove('seq = 3'), ['missing']],
  ['a removed head', remove('seq < 3'), ['missing']],
  [
    'a gap closed by renumbering',
    `${remove('seq = 4')}; update audit_records set seq = 4 where seq = 5`,
    ['altered', 'index'],
  ],
  [
    'two swapped records',
    'update audit_records set seq = seq - 5 where seq in (2, 3); update audit_records set seq = -seq where seq < 0',
    ['altered', 'index'],
  ],
  ['an emptied chain', remove('true'), ['cut-off']],
  ['a removed start', 'delete from audit_chains', ['chain-missing']],
  ['a chain given to another tenant', "update audit_chains set tenant = 'south'", ['chain-altered']],
  ['a chain passed off as of another key', "update audit_chains set key_id = 'other'", ['unknown-key']],
  [
    'imitated retention',
    `update audit_chains set (pruned_seq, pruned_hash) = (select seq, hash from audit_records where seq = 2); ${remove('seq < 3')}`,
    ['chain-altered'],
  ],
  ['a record hidden from the patient index', 'delete from audit_patients where seq = 2', ['index']],
  ['an index entry moved to another tenant', "update audit_patients set tenant = 'south' where seq = 2", ['index']],
])('%s is found', async (_, tampering, expected) => {
  await run(tampering);
  expect(await kinds()).toEqual(expected);
  expect((await check()).checkpoint).toBeUndefined();
});

test.each([
  ['a cut-off tail', remove('seq > 3'), ['cut-off']],
  ['a wholly removed chain', `${remove('true')}; delete from audit_chains`, ['chain-missing']],
])('%s is found against a checkpoint alone', async (_, tampering, expected) => {
  const { checkpoint } = await check();
  await run(tampering);
  expect(await kinds()).toEqual([]);
  expect(await kinds(checkpoint)).toEqual(expected);
});

describe('retention', () => {
  test.each([
    ['2020-01-01', 0],
    ['2020-03-15', 3],
    ['2021-01-01', 5],
  ])('before %s removes %i records, and the rest verifies', async (before, removed) => {
    const { checkpoint } = await check();
    expect(await prune(before)).toEqual({ removed, problems: [] });
    expect((await check(checkpoint)).report).toMatchObject({ intact: true, records: 5 - removed, pruned: removed });
  });

  test('run by several replicas at once removes each record once, and a living chain goes on', async () => {
    const trail = startWriter(store.url);
    await Promise.all(Array.from({ length: 1200 }, () => recordAt(trail, '2020-06-01', actor(), entry())));
    const results = await Promise.all([1, 2, 3].map(() => prune('2021-01-01')));
    expect(results.reduce((sum, { removed }) => sum + removed, 0)).toBe(1205);
    await trail.record(actor(), entry());
    expect((await check()).report).toMatchObject({ intact: true, records: 1, chains: 2 });
  });

  test.each([
    ['a backdated record', "update audit_records set recorded_at = '2019-01-01' where seq = 3", 'altered'],
    ['a removed record', remove('seq = 3'), 'missing'],
  ])('does not cover up %s', async (_, tampering, kind) => {
    await run(tampering);
    expect(await prune('2020-04-15')).toMatchObject({ removed: 2, problems: [{ kind, seq: 3 }] });
    expect(await kinds()).toContain(kind);
  });

  test('is run by a gateway that has the setting', async () => {
    await recordAt(startWriter(store.url), new Date(Date.now() - 29 * 86_400_000).toISOString(), actor(), entry());
    const gateway = await startGateway({ ...store.env, CHARTGATE_AUDIT_RETENTION_DAYS: '30' });
    await eventually(() => expect(gateway.logs()).toContain('Audit retention removed records'));
    await gateway.stop();
    expect((await check()).report).toMatchObject({ intact: true, records: 1, pruned: 5 });
  });

  test('leaves the chains of another key alone', async () => {
    expect(await pruneTrail(store.db, new ChainKey('another'), new Date())).toMatchObject({ removed: 0 });
  });
});

describe('chartgate audit', () => {
  const audit = (args: string[], env = {}) => runCli(['audit', ...args], { env: { ...store.env, ...env } });

  test('verify exits 0 when intact and 2 when not, and then keeps the earlier checkpoint', async () => {
    const file = join(tempFolder(), 'checkpoint.json');
    expect(await audit(['verify', '--save-checkpoint', file])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('is intact: 5 records in 1 chain.'),
    });
    const saved = readFileSync(file, 'utf8');
    await run(remove('seq = 5'));
    const { code, stdout } = await audit(['verify', '--json', '--checkpoint', file, '--save-checkpoint', file]);
    expect([code, JSON.parse(stdout)]).toMatchObject([2, { intact: false, problems: [{ kind: 'cut-off', seq: 5 }] }]);
    expect(readFileSync(file, 'utf8')).toBe(saved);
  });

  test.each([
    [[], [1, 2, 3, 4, 5]],
    [
      ['--since', '2020-02', '--until', '2020-04-01', '--tenant', 'north'],
      [2, 3, 4],
    ],
    [['--patient', 'Patient/p2'], [2]],
    [['--tenant', 'south'], []],
  ])('export %j writes the records %j', async (flags, expected) => {
    const { code, stdout } = await audit(['export', ...flags], { CHARTGATE_SECRET: undefined });
    const events = stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
    expect(code).toBe(0);
    expect(events).toMatchObject(
      expected.map((month) => ({ resourceType: 'AuditEvent', recorded: `2020-0${month}-01T00:00:00.000Z` })),
    );
  });

  test('export writes a private file, and overwrites none', async () => {
    const file = join(tempFolder(), 'events.ndjson');
    expect(await audit(['export', '--file', file])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('5 AuditEvents'),
    });
    expect(await audit(['export', '--file', file])).toMatchObject({ code: 1, stderr: `${file}: exists already.\n` });
    expect(readFileSync(file, 'utf8').match(/\n/g)).toHaveLength(5);
    expect(statSync(file).mode & 0o777).toBe(0o600);
  });

  test('bad input is named', async () => {
    const file = join(tempFolder(), 'other.json');
    writeFileSync(file, '{}');
    const cases = [
      [['verify', '--checkpoint', file], {}, 'is not a checkpoint'],
      [['verify'], { CHARTGATE_SECRET: undefined }, 'CHARTGATE_SECRET is not set'],
      [['verify'], { CHARTGATE_DATABASE_URL: await createDatabase() }, 'has no audit trail'],
      [['verify'], { CHARTGATE_DATABASE_URL: `${store.url}_absent` }, 'cannot be used'],
      [
        ['verify'],
        { CHARTGATE_DATABASE_URL: undefined, CHARTGATE_SECRET: undefined, CHARTGATE_HOME: tempFolder() },
        'No local stack',
      ],
      [['export', '--since', '2020-02-30'], {}, '--since must be like'],
    ] as const;
    for (const [args, env, message] of cases) {
      expect(await audit([...args], env)).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
    }
  });
});
