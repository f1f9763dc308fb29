import type { Kysely } from 'kysely';
import type { Tables } from '../../platform/database/tables.js';
import { tally, type Dependant, type KeyContext } from '../../platform/keys/dependant.js';
import type { AuditChain } from './audit.tables.js';
import { ChainKey } from './chain-key.js';

const keyOf = ({ general }: KeyContext) => new ChainKey(general.secret, general.secretAlternates);

async function endOf(db: Kysely<Tables>, { id, pruned_seq, pruned_hash }: AuditChain) {
  const last = await db
    .selectFrom('audit_records')
    .select(['seq', 'hash'])
    .where('chain', '=', id)
    .orderBy('seq', 'desc')
    .limit(1)
    .executeTakeFirst();
  return { seq: Number(last?.seq ?? pruned_seq), hash: last?.hash ?? pruned_hash };
}

/** The secret that vouches for a chain's last record. */
async function needOf(db: Kysely<Tables>, key: ChainKey, chain: AuditChain): Promise<string> {
  const closing = key.open(chain)?.closing;
  return closing?.extensible && (await endOf(db, chain)).seq > closing.seq ? closing.secretId : chain.key_id;
}

/** No record is rewritten, so checkpoints stay valid and whatever was wrong with a chain stays visible. */
export const auditChains: Dependant = {
  async count(context) {
    const [{ db }, key, ids] = [context, keyOf(context), [] as string[]];
    for (const chain of await db.selectFrom('audit_chains').selectAll().execute())
      ids.push(await needOf(db, key, chain));
    return tally(ids);
  },

  async reseal(context) {
    const key = keyOf(context);
    let moved = 0;
    for (const { id } of await context.db.selectFrom('audit_chains').select('id').execute()) {
      await context.db.transaction().execute(async (db) => {
        const row = db.selectFrom('audit_chains').selectAll().where('id', '=', id);
        const chain = await row.forUpdate().executeTakeFirstOrThrow();
        const closed = (await needOf(db, key, chain)) !== key.id && key.close(chain, await endOf(db, chain));
        if (!closed) return;
        await db.updateTable('audit_chains').set(closed).where('id', '=', id).execute();
        moved++;
      });
    }
    return moved;
  },
};
