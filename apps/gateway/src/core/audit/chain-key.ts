import { createHmac, createSecretKey, randomUUID, type KeyObject } from 'node:crypto';
import { Keyring } from '../../platform/keys/keyring.js';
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

export interface ChainEnd {
  readonly seq: number;
  readonly hash: string;
}

/** `recordKey` is the chain key of the secret `secretId`, which may be gone. */
interface Closing extends ChainEnd {
  readonly secretId: string;
  readonly recordKey: string;
}

export interface OpenChain {
  /** Whether its start and closing are as they were sealed. */
  readonly genuine: boolean;
  readonly recordKey: KeyObject;
  /** `extensible`: the secret that wrote the chain is still accepted, and so is what it has added since. */
  readonly closing?: Closing & { readonly extensible: boolean };
}

const mac = (key: KeyObject | Buffer, values: unknown[]): string =>
  createHmac('sha256', key).update(JSON.stringify(values)).digest('base64url');

/** Writes with the current secret, and reads chains of the alternates too. */
export class ChainKey {
  /** Names the current secret without revealing it. */
  readonly id: string;
  private readonly keyring: Keyring;
  private readonly closings: Keyring;
  private readonly key: KeyObject;

  constructor(secret: string, secretAlternates?: readonly string[]) {
    this.keyring = new Keyring({ secret, secretAlternates }, 'audit-chain');
    this.closings = new Keyring({ secret, secretAlternates }, 'audit closings');
    this.key = createSecretKey(this.keyring.current);
    this.id = this.keyring.currentId;
  }

  hash(previous: string, record: Omit<AuditRecord, 'hash'>, key = this.key): string {
    // jsonb keeps keys in an order of its own.
    const details = record.details && Object.entries(record.details).sort(([a], [b]) => (a < b ? -1 : 1));
    return mac(key, ['record', FORMAT, previous, ...HASHED_COLUMNS.map((column) => record[column]), details]);
  }

  /** With the secret that the chain names. */
  seal({ id, tenant, format, key_id, pruned_seq, pruned_hash, closing }: Omit<AuditChain, 'seal'>): AuditChain {
    const key = this.keyring.keys.get(key_id);
    if (!key) throw new Error('The chain is sealed with another secret.');
    const seal = mac(key, ['chain', format, key_id, id, tenant, pruned_seq, pruned_hash, closing]);
    return { id, tenant, format, key_id, pruned_seq, pruned_hash, closing, seal };
  }

  newChain(tenant: string): AuditChain {
    const start = { pruned_seq: '0', pruned_hash: '', closing: null };
    return this.seal({ id: randomUUID(), tenant, format: FORMAT, key_id: this.id, ...start });
  }

  /** Gives `undefined` for a chain of an unknown secret or format. */
  open(chain: AuditChain): OpenChain | undefined {
    const own = this.keyring.keys.get(chain.key_id);
    if (!own || chain.format !== FORMAT) return undefined;
    const plain = { genuine: this.seal(chain).seal === chain.seal, recordKey: createSecretKey(own) };
    if (chain.closing === null) return plain;
    try {
      const closing = JSON.parse(
        this.closings.open(chain.id, Buffer.from(chain.closing, 'base64url')).toString(),
      ) as Closing;
      return {
        genuine: plain.genuine,
        recordKey: createSecretKey(closing.recordKey, 'base64url'),
        closing: { ...closing, extensible: this.keyring.keys.has(closing.secretId) },
      };
    } catch {
      return { ...plain, genuine: false };
    }
  }

  /**
   * Puts a genuine chain under the current secret, by sealing its last hash. Knowing an HMAC's key does not help to find
   * other records with the same hash, so from then on the old secret can change nothing in it unnoticed.
   */
  close(chain: AuditChain, last: ChainEnd): AuditChain | undefined {
    const opened = this.open(chain);
    if (!opened?.genuine) return undefined;
    const earlier = opened.closing;
    const { seq, hash } = !earlier || (earlier.extensible && last.seq > earlier.seq) ? last : earlier;
    const recordKey = opened.recordKey.export().toString('base64url');
    const closing: Closing = { secretId: earlier?.secretId ?? chain.key_id, recordKey, seq, hash };
    const sealed = this.closings.seal(chain.id, Buffer.from(JSON.stringify(closing)));
    return this.seal({ ...chain, key_id: this.id, closing: sealed.toString('base64url') });
  }
}
