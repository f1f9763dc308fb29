import type { AuditChain, AuditRecord } from './audit.tables.js';
import type { ChainKey, OpenChain } from './chain-key.js';

export interface Problem {
  readonly kind: 'altered' | 'missing' | 'chain-altered' | 'chain-missing' | 'cut-off' | 'index' | 'unknown-key';
  readonly chain: string;
  readonly seq?: number;
  readonly message: string;
}

/** Follows one chain from where it begins, a record at a time. */
export class ChainWalk {
  /** Of the last record seen. */
  seq: number;
  hash: string;
  readonly opened?: OpenChain;

  constructor(
    readonly chain: AuditChain,
    private readonly key: ChainKey,
  ) {
    this.seq = Number(chain.pruned_seq);
    this.hash = chain.pruned_hash;
    this.opened = key.open(chain);
  }

  checkStart(): Problem | undefined {
    const { id: chain } = this.chain;
    if (!this.opened) {
      return {
        kind: 'unknown-key',
        chain,
        message: 'It was written with another CHARTGATE_SECRET, or by a newer Chartgate.',
      };
    }
    if (this.opened.genuine) return undefined;
    return { kind: 'chain-altered', chain, message: 'Its start was changed without the key.' };
  }

  /** Goes on from the stored hash even after a problem, so that one bad record is one problem. */
  step(record: AuditRecord): Problem | undefined {
    const [chain, seq, expected, previous] = [record.chain, Number(record.seq), this.seq + 1, this.hash];
    if (seq < expected) return { kind: 'altered', chain, seq, message: `Record ${seq} is out of place.` };
    this.seq = seq;
    this.hash = record.hash;
    if (seq > expected) {
      const which = seq - expected === 1 ? `Record ${expected} is` : `Records ${expected} to ${seq - 1} are`;
      return { kind: 'missing', chain, seq: expected, message: `${which} missing.` };
    }
    if (!this.opened) return undefined;
    const { recordKey, closing } = this.opened;
    const altered = (message: string): Problem => ({ kind: 'altered', chain, seq, message });
    if (this.key.hash(previous, record, recordKey) !== record.hash)
      return altered(`Record ${seq} was edited, moved or forged.`);
    if (closing?.seq === seq && closing.hash !== record.hash)
      return altered(`It was rewritten up to record ${seq}, with a secret that has been rotated.`);
    if (closing && seq > closing.seq && !closing.extensible)
      return altered(`Record ${seq} was added with a secret that has been rotated.`);
    return undefined;
  }
}
