import type { Generated } from 'kysely';
import type { AuditEntry } from './audit-entry.js';

export const ALERT_KINDS = ['bulk-access', 'repeated-denials'] as const;

/** pg gives a bigint as text. */
type BigInteger = string;

/** What a record says. `tenant` is empty for a caller who belongs to none. */
export interface AuditFacts extends Pick<AuditEntry, 'category' | 'action' | 'interaction' | 'outcome' | 'rule'> {
  recorded_at: Date;
  tenant: string;
  actor_id: string;
  username: string;
  client_id: string;
  roles: string[];
  fhir_user: string | null;
  reason: string | null;
  resource_type: string | null;
  request_id: string;
  address: string;
  user_agent: string | null;
  route: string;
  query: string | null;
  details: Record<string, string> | null;
  patients: string[];
  resources: string[];
}

export interface AuditRecord extends AuditFacts {
  chain: string;
  seq: BigInteger;
  hash: string;
}

/** Where a chain begins: at 0, or after the last record that retention removed. */
export interface AuditChain {
  id: string;
  tenant: string;
  format: number;
  key_id: string;
  pruned_seq: BigInteger;
  pruned_hash: string;
  /** Sealed: where the chain ends and the key of its records, once the secret that wrote it has been rotated. */
  closing: string | null;
  seal: string;
}

export interface AuditTables {
  audit_chains: AuditChain;
  audit_records: AuditRecord;
  /** A row for each patient of each record, in the order in which a search pages through them. */
  audit_patients: Pick<AuditRecord, 'tenant' | 'recorded_at' | 'chain' | 'seq'> & { patient: string };
  /** Counts for alerts. The chain is in the key so that no two replicas ever update one row. */
  audit_activity: Pick<AuditRecord, 'chain' | 'tenant' | 'actor_id' | 'username'> & {
    minute: Date;
    resources: BigInteger;
    denials: BigInteger;
  };
  security_alerts: Pick<AuditRecord, 'tenant' | 'actor_id' | 'username'> & {
    id: Generated<string>;
    kind: (typeof ALERT_KINDS)[number];
    count: BigInteger;
    threshold: BigInteger;
    raised_at: Generated<Date>;
    attempts: Generated<number>;
    next_attempt_at: Date | null;
    delivered_at: Date | null;
  };
}
