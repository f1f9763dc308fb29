import { createHmac, createSecretKey, randomUUID, type KeyObject } from 'node:crypto';
import { deriveKey } from '../settings/derive-key.js';
import type { AuditChain, AuditRecord } from './audit.tables.js';

/** Stored trails depend on every byte that is hashed here. Any change to that is a new format. */
export const FORMAT = 1;

const HASHED_COLUMNS = [
  'chain',
  'seq',
  'recorded_at',
  'tenant',
  'actor_id',
  'username',
  'client_id',
  'roles',
  'fhir_user',
  'category',
  'action',
  'interaction',
  'outcome',
  'rule',
  'reason',
  'resource_type',
  'request_id',
  'address',
  'user_agent',
  'route',
  'query',
  'patients',
  'resources',
] as const satisfies (keyof AuditRecord)[];

export class ChainKey {
  /** Names the key without revealing it. */
  readonly id: string;
  private readonly key: KeyObject;

  constructor(secret: string) {
    this.key = createSecretKey(deriveKey(secret, 'audit-chain'));
    this.id = this.mac(['key-id']).slice(0, 12);
  }

  hash(previous: string, record: Omit<AuditRecord, 'hash'>): string {
    // jsonb keeps keys in an order of its own.
    const details = record.details && Object.entries(record.details).sort(([a], [b]) => (a < b ? -1 : 1));
    return this.mac(['record', FORMAT, previous, ...HASHED_COLUMNS.map((column) => record[column]), details]);
  }

  seal({ id, tenant, format, key_id, pruned_seq, pruned_hash }: Omit<AuditChain, 'seal'>): AuditChain {
    const seal = this.mac(['chain', format, key_id, id, tenant, pruned_seq, pruned_hash]);
    return { id, tenant, format, key_id, pruned_seq, pruned_hash, seal };
  }

  newChain(tenant: string): AuditChain {
    return this.seal({ id: randomUUID(), tenant, format: FORMAT, key_id: this.id, pruned_seq: '0', pruned_hash: '' });
  }

  private mac(values: unknown[]): string {
    return createHmac('sha256', this.key).update(JSON.stringify(values)).digest('base64url');
  }
}
