import { sql, type Kysely } from 'kysely';
import type { Tables } from '../../platform/database/tables.js';
import type { AuditRecord } from './audit.tables.js';
import type { ChainKey } from './chain-key.js';
import { ChainWalk, type Problem } from './chain-walk.js';
import type { Checkpoint } from './checkpoint.js';
import { readSnapshot, streamRows } from './read-snapshot.js';

export interface Verification {
  intact: boolean;
  chains: number;
  records: number;
  /** Records that retention removed. */
  pruned: number;
  problemCount: number;
  /** The first thousand. */
  problems: Problem[];
}

const MAX_LISTED = 1000;

const INDEX_DIFFERENCES = sql<Pick<AuditRecord, 'chain' | 'seq'>>`
  select distinct chain, seq
  from (select tenant, unnest(patients) as patient, recorded_at, chain, seq from audit_records) r
  full join audit_patients p using (tenant, patient, recorded_at, chain, seq)
  where r.chain is null or p.chain is null order by chain, seq`;

class Verifier {
  readonly report: Verification = { intact: true, chains: 0, records: 0, pruned: 0, problemCount: 0, problems: [] };
  readonly walks = new Map<string, ChainWalk>();
  private readonly saved: Map<string, Checkpoint['chains'][number]>;
  private readonly lost = new Set<string>();

  constructor(
    private readonly key: ChainKey,
    checkpoint?: Checkpoint,
  ) {
    this.saved = new Map(checkpoint?.chains.map((end) => [end.id, end]));
  }

  async run(db: Kysely<Tables>): Promise<void> {
    for (const chain of await db.selectFrom('audit_chains').selectAll().orderBy('id').execute()) {
      const walk = new ChainWalk(chain, this.key);
      this.walks.set(chain.id, walk);
      this.report.chains++;
      this.report.pruned += walk.seq;
      this.note(walk.checkStart());
      this.compareWithCheckpoint(walk);
    }
    for await (const record of streamRows(db, sql<AuditRecord>`select * from audit_records order by chain, seq`)) {
      this.report.records++;
      const walk = this.walks.get(record.chain);
      if (!walk) this.noteLost(record.chain, 'It has records, but its start is missing.');
      else {
        this.note(walk.step(record));
        this.compareWithCheckpoint(walk);
      }
    }
    this.checkEnds();
    for await (const { chain, seq } of streamRows(db, INDEX_DIFFERENCES)) {
      this.note({ kind: 'index', chain, seq: Number(seq), message: `The patient index does not match record ${seq}.` });
    }
  }

  private compareWithCheckpoint({ chain: { id: chain }, seq, hash }: ChainWalk): void {
    const saved = this.saved.get(chain);
    if (saved?.seq !== seq || saved.hash === hash) return;
    this.note({ kind: 'altered', chain, seq, message: `Record ${seq} is not the one in the checkpoint.` });
  }

  private checkEnds(): void {
    for (const [chain, { seq, opened }] of this.walks) {
      // A chain is committed together with its first record.
      const reached = Math.max(this.saved.get(chain)?.seq ?? 1, opened?.closing?.seq ?? 1);
      if (seq >= reached) continue;
      this.note({
        kind: 'cut-off',
        chain,
        seq: seq + 1,
        message: `It ends at record ${seq}, but once reached ${reached}.`,
      });
    }
    for (const chain of this.saved.keys()) {
      if (!this.walks.has(chain)) this.noteLost(chain, 'It is in the checkpoint, but not in the database.');
    }
  }

  private noteLost(chain: string, message: string): void {
    if (!this.lost.has(chain)) this.note({ kind: 'chain-missing', chain, message });
    this.lost.add(chain);
  }

  private note(problem: Problem | undefined): void {
    if (!problem) return;
    this.report.intact = false;
    if (++this.report.problemCount <= MAX_LISTED) this.report.problems.push(problem);
  }
}

/** Checks every chain and the patient index. It gives a new checkpoint only of a trail that is intact. */
export async function verifyTrail(
  db: Kysely<Tables>,
  key: ChainKey,
  earlier?: Checkpoint,
): Promise<{ report: Verification; checkpoint?: Checkpoint }> {
  const [verifier, savedAt] = [new Verifier(key, earlier), new Date().toISOString()];
  await readSnapshot(db, (snapshot) => verifier.run(snapshot));
  const { report, walks } = verifier;
  const chains = [...walks].map(([id, { seq, hash }]) => ({ id, seq, hash }));
  return { report, checkpoint: report.intact ? { format: 1, savedAt, chains } : undefined };
}
