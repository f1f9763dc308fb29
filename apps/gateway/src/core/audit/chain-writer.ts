import type pg from 'pg';
import type { AuditChain, AuditFacts, AuditRecord } from './audit.tables.js';
import type { ChainKey } from './chain-key.js';

/** One statement, so one round trip and one commit, which waits for the disk even where the server's default does not. */
const APPEND = `
  with chains as (
    insert into audit_chains select * from json_populate_recordset(null::audit_chains, $1)
  ), records as (
    insert into audit_records select * from json_populate_recordset(null::audit_records, $2) returning *
  ), patients as (
    insert into audit_patients (recorded_at, chain, seq, tenant, patient)
    select recorded_at, chain, seq, tenant, unnest(patients) from records
  ), activity as (
    insert into audit_activity as known (minute, chain, tenant, actor_id, username, resources, denials)
    select date_trunc('minute', now()), chain, tenant, actor_id, max(username),
      sum(case when category = 'data' and outcome = 'allowed' and action in ('R', 'E')
        and interaction not in ('transaction', 'batch')
        -- The dashboard reads every Flag to count or sort them, each time that it is refreshed.
        and not (route like 'GET /api/dashboard/%' and resource_type is not distinct from 'Flag') then cardinality(resources) else 0 end),
      count(*) filter (where outcome = 'denied')
    from records group by chain, tenant, actor_id
    on conflict (minute, chain, actor_id) do update
    set resources = known.resources + excluded.resources, denials = known.denials + excluded.denials
  )
  select set_config('synchronous_commit', 'on', true) where current_setting('synchronous_commit') = 'off'`;

/** Appends to chains that no other process writes, one for each tenant. Calls must not overlap. */
export class ChainWriter {
  private readonly tails = new Map<string, Pick<AuditRecord, 'chain' | 'seq' | 'hash'>>();

  constructor(
    private readonly pool: pg.Pool,
    private readonly key: ChainKey,
  ) {
    // The next server may be a standby or a backup that lacks the chains' ends, and going on would leave a gap for good.
    pool.on('error', () => this.tails.clear());
  }

  async append(batch: readonly AuditFacts[]): Promise<void> {
    const chains: AuditChain[] = [];
    try {
      const records = batch.map((facts) => this.link(facts, chains));
      const values = [JSON.stringify(chains), JSON.stringify(records)];
      await this.pool.query({ name: 'audit-append', text: APPEND, values });
    } catch (error) {
      // The batch may have been committed, or may yet be. Its chains are whole either way, if nothing follows it.
      this.tails.clear();
      throw error;
    }
  }

  private link(facts: AuditFacts, begun: AuditChain[]): AuditRecord {
    let tail = this.tails.get(facts.tenant);
    if (!tail) {
      const chain = this.key.newChain(facts.tenant);
      begun.push(chain);
      tail = { chain: chain.id, seq: chain.pruned_seq, hash: chain.pruned_hash };
    }
    const record = { ...facts, chain: tail.chain, seq: String(Number(tail.seq) + 1), hash: '' };
    record.hash = this.key.hash(tail.hash, record);
    this.tails.set(facts.tenant, { chain: record.chain, seq: record.seq, hash: record.hash });
    return record;
  }
}
