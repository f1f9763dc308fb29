import { sql, type Kysely } from 'kysely';
import type { Tables } from '../../platform/database/tables.js';
import type { ChainKey } from './chain-key.js';
import { ChainWalk, type Problem } from './chain-walk.js';

const BATCH = 500;

/**
 * Removes the oldest records of one chain and seals its new start. Each is verified first: otherwise someone without
 * the key could backdate a record, or remove one, and have retention vouch for the gap.
 */
async function pruneBatch(db: Kysely<Tables>, key: ChainKey, id: string, before: Date) {
  const chain = await db
    .selectFrom('audit_chains')
    .selectAll()
    .where('id', '=', id)
    .forUpdate()
    .skipLocked()
    .executeTakeFirst();
  if (!chain) return { removed: 0 };
  const records = await db
    .selectFrom('audit_records')
    .selectAll()
    .where('chain', '=', id)
    .where('seq', '>', chain.pruned_seq)
    .orderBy('seq')
    .limit(BATCH)
    .execute();

  const walk = new ChainWalk(chain, key);
  let problem = walk.checkStart();
  let removed = 0;
  for (const record of records) {
    if (problem || record.recorded_at >= before) break;
    problem = walk.step(record);
    if (!problem) removed++;
  }
  const last = records[removed - 1];
  if (last) {
    await sql`
      with gone as (
        delete from audit_records where chain = ${id} and seq > ${chain.pruned_seq} and seq <= ${last.seq}
        returning tenant, patients, recorded_at, chain, seq
      )
      delete from audit_patients
      where (tenant, patient, recorded_at, chain, seq) in (select tenant, unnest(patients), recorded_at, chain, seq from gone)
    `.execute(db);
    const start = key.seal({ ...chain, pruned_seq: last.seq, pruned_hash: last.hash });
    await db.updateTable('audit_chains').set(start).where('id', '=', id).execute();
  }
  return { removed, problem };
}

/** Removes what was recorded before a time. Replicas may run it together. A chain is kept from its first problem on. */
export async function pruneTrail(db: Kysely<Tables>, key: ChainKey, before: Date) {
  const { rows: due } = await sql<{ id: string }>`
    select id from audit_chains c
    where (select recorded_at from audit_records where chain = c.id order by seq limit 1) < ${before}`.execute(db);

  const result = { removed: 0, problems: [] as Problem[] };
  for (const { id } of due) {
    for (let more = true; more;) {
      const { removed, problem } = await db.transaction().execute((trx) => pruneBatch(trx, key, id, before));
      result.removed += removed;
      if (problem) result.problems.push(problem);
      more = removed === BATCH;
    }
  }
  await db.deleteFrom('security_alerts').where('raised_at', '<', before).execute();
  return result;
}
