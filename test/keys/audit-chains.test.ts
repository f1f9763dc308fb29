import { ChainKey } from '#gateway/core/audit/chain-key.js';
import { pruneTrail } from '#gateway/core/audit/retention.js';
import { verifyTrail } from '#gateway/core/audit/verify.js';
import { auditChains } from '#gateway/core/audit/sealed-chains.js';
import {
  actor,
  createTrailDatabase,
  entry,
  key as oldKey,
  recordAt,
  SECRET as OLD,
  startWriter,
} from '../audit/trail.js';
import { sql } from '../support/index.js';

const [NEW, NEWER] = ['n'.repeat(32), 'r'.repeat(32)];
const store = await createTrailDatabase();
const { db } = store;
const run = (statement: string) => sql(store.url, statement);
const reseal = (secret = NEW, old = OLD) => auditChains.reseal({ db, general: { secret, secretAlternates: [old] } });
const problems = async (key = new ChainKey(NEW), checkpoint?) =>
  (await verifyTrail(db, key, checkpoint)).report.problems.map(({ message }) => message);

let writer;
beforeEach(async () => {
  await store.empty();
  writer = startWriter(store.url);
  for (const month of [1, 2, 3]) await recordAt(writer, `2020-0${month}-01`, actor(), entry());
});

/** Changes the second record, and makes every hash right for the old secret. */
async function rewrite() {
  await run("update audit_records set username = 'nobody' where seq = 2");
  let previous = '';
  for (const record of await db.selectFrom('audit_records').selectAll().orderBy('seq').execute()) {
    previous = oldKey.hash(previous, record);
    await db.updateTable('audit_records').set({ hash: previous }).where('seq', '=', record.seq).execute();
  }
}

async function restart() {
  const chain = await db.selectFrom('audit_chains').selectAll().executeTakeFirstOrThrow();
  await db
    .updateTable('audit_chains')
    .set(oldKey.seal({ ...chain, key_id: oldKey.id, closing: null }))
    .execute();
}

test('a chain verifies against its old checkpoint through two rotations, with only the newest secret', async () => {
  const { checkpoint } = await verifyTrail(db, oldKey);
  expect(await problems()).toEqual([expect.stringContaining('another CHARTGATE_SECRET')]);
  expect(await problems(new ChainKey(NEW, [OLD]), checkpoint)).toEqual([]);
  expect([await reseal(), await reseal(), await reseal(NEWER, NEW)]).toEqual([1, 0, 1]);
  expect(await problems(new ChainKey(NEWER), checkpoint)).toEqual([]);
});

test.each([
  ['rewrite a chain', rewrite, 'It was rewritten up to record 3'],
  ['add to a chain', () => writer.record(actor(), entry()), 'Record 4 was added'],
  ['begin a chain', () => startWriter(store.url).record(actor(), entry()), 'another CHARTGATE_SECRET'],
  ['undo the closing', restart, 'another CHARTGATE_SECRET'],
  [
    'cut a chain short',
    () => run('delete from audit_records where seq = 3; delete from audit_patients where seq = 3'),
    'once reached 3',
  ],
])('after a rotation, the old secret cannot %s unnoticed', async (_, change, message) => {
  await reseal();
  await change();
  expect(await problems()).toEqual([expect.stringContaining(message)]);
  await reseal(NEWER, NEW);
  expect(await problems(new ChainKey(NEWER))).toEqual([expect.stringContaining(message)]);
});

test('a rewrite from before the rotation is shown only by a checkpoint', async () => {
  const { checkpoint } = await verifyTrail(db, oldKey);
  await rewrite();
  await reseal();
  expect([await problems(), await problems(undefined, checkpoint)]).toEqual([
    [],
    ['Record 3 is not the one in the checkpoint.'],
  ]);
});

test.each([
  ['an edited record', "update audit_records set username = 'x' where seq = 2", 1, 'Record 2 was edited'],
  ['a moved start', "update audit_chains set tenant = 'south'", 0, 'Its start was changed'],
])('resealing does not vouch for %s', async (_, statement, resealed, message) => {
  await run(statement);
  expect(await reseal()).toBe(resealed);
  expect(await problems(new ChainKey(NEW, [OLD]))).toEqual([expect.stringContaining(message)]);
});

test('what a stalled replica adds after the closing needs the old secret, until the next reseal', async () => {
  await reseal();
  await writer.record(actor(), entry());
  expect([...(await auditChains.count({ db, general: { secret: NEW, secretAlternates: [OLD] } }))]).toEqual([
    [oldKey.id, 1],
  ]);
  expect([await reseal(), await problems()]).toEqual([1, []]);
});

test('retention works on a chain of an alternate, and on a closed one', async () => {
  expect(await pruneTrail(db, new ChainKey(NEW, [OLD]), new Date('2020-01-15'))).toEqual({ removed: 1, problems: [] });
  expect(await problems(oldKey)).toEqual([]);
  await reseal();
  expect(await pruneTrail(db, new ChainKey(NEW), new Date())).toEqual({ removed: 2, problems: [] });
  expect(await problems()).toEqual([]);
});
