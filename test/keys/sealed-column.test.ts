import pg from 'pg';
import { Keyring } from '#gateway/platform/keys/keyring.js';
import { sealedColumn } from '#gateway/platform/keys/sealed-column.js';
import { createTrailDatabase } from '../audit/trail.js';
import { sql } from '../support/index.js';

test('resealing goes through many batches, past a damaged row and one that a job holds, and loses nothing', async () => {
  const { url, db } = await createTrailDatabase();
  const [old, renewed] = ['old', 'new'].map((secret) => new Keyring({ secret }, 'test'));
  const context = { db, general: { secret: 'new', secretAlternates: ['old'] } };
  const column = sealedColumn({ table: 'bodies', column: 'body', key: ['job', 'seq'], purpose: 'test' });
  // The first three are more than one batch may hold.
  const contents = Array.from({ length: 620 }, (_, seq) => Buffer.alloc(seq < 3 ? 9 << 20 : 8, seq));
  const [DAMAGED, HELD] = [10, 600];
  await sql(url, 'create table bodies (job text, seq integer, body bytea, primary key (job, seq))');
  await db
    .insertInto('bodies')
    .values(
      contents.map((content, seq) => ({ job: 'a', seq, body: old.seal(`a/${seq === DAMAGED ? 0 : seq}`, content) })),
    )
    .execute();

  const job = new pg.Client(url);
  await job.connect();
  await job.query(`begin; select from bodies where seq = ${HELD} for update`);
  expect(await column.reseal(context).finally(() => job.end())).toBe(618);
  expect(await column.reseal(context)).toBe(1);
  expect(Object.fromEntries(await column.count(context))).toEqual({ [old.currentId]: 1, [renewed.currentId]: 619 });

  const rows = await sql(url, `select seq, body from bodies where seq != ${DAMAGED}`);
  expect(rows.filter(({ seq, body }) => renewed.open(`a/${seq}`, body).equals(contents[seq]))).toHaveLength(619);
});
