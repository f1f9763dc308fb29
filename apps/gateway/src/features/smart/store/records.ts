import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database } from '../../../platform/database/database.js';
import { hashOf } from './secrets.js';

export const inSeconds = (seconds: number): Date => new Date(Date.now() + seconds * 1000);
export const epochSeconds = (date = new Date()): number => Math.floor(date.getTime() / 1000);

export interface NewRecord {
  readonly payload: object;
  readonly seconds: number;
  readonly clientId?: string;
  readonly grantId?: string;
}

interface StoredRecord<T> {
  readonly payload: T;
  readonly grant_id: string | null;
  readonly consumed_at: Date | null;
  readonly expires_at: Date;
}

const rowOf = (kind: string, secret: string, { payload, seconds, clientId, grantId }: NewRecord) => ({
  kind,
  hash: hashOf(secret),
  client_id: clientId,
  grant_id: grantId,
  payload: JSON.stringify(payload),
  expires_at: inSeconds(seconds),
});

/** Expiring records, each found by a secret of which only the hash is kept. */
@Injectable()
export class Records {
  constructor(private readonly db: Database) {}

  async put(kind: string, secret: string, record: NewRecord): Promise<void> {
    const row = rowOf(kind, secret, record);
    await this.db
      .insertInto('smart_records')
      .values(row)
      .onConflict((conflict) => conflict.columns(['hash', 'kind']).doUpdateSet(row))
      .execute();
  }

  /** Of any number of callers with one secret, one gets true. */
  async putOnce(kind: string, secret: string, record: NewRecord): Promise<boolean> {
    const { numInsertedOrUpdatedRows } = await this.db
      .insertInto('smart_records')
      .values(rowOf(kind, secret, record))
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirstOrThrow();
    return numInsertedOrUpdatedRows === 1n;
  }

  /** Finds a record that has expired too, until it is swept, so that the caller can say so. */
  async find<T>(kind: string, secret: string): Promise<StoredRecord<T> | undefined> {
    const row = await this.db
      .selectFrom('smart_records')
      .select(['payload', 'consumed_at', 'expires_at', 'grant_id'])
      .where((where) => where.and({ kind, hash: hashOf(secret) }))
      .executeTakeFirst();
    return row && { ...row, payload: row.payload as T };
  }

  /** The payload of a record that is neither used nor expired. */
  async findLive<T>(kind: string, secret: string): Promise<T | undefined> {
    const row = await this.find<T>(kind, secret);
    return row && !row.consumed_at && row.expires_at > new Date() ? row.payload : undefined;
  }

  /** Of any number of callers, one gets true. The record stays, so that a replay is recognised. */
  async consume(kind: string, secret: string): Promise<boolean> {
    const { numUpdatedRows } = await this.db
      .updateTable('smart_records')
      .set({ consumed_at: new Date() })
      .where((where) => where.and({ kind, hash: hashOf(secret) }))
      .where('consumed_at', 'is', null)
      .executeTakeFirstOrThrow();
    return numUpdatedRows === 1n;
  }

  /** Removes a tenant's records of a kind that are neither used nor expired, and says how many. */
  async removeUnused(kind: string, tenant: string): Promise<number> {
    const { numDeletedRows } = await this.db
      .deleteFrom('smart_records')
      .where('kind', '=', kind)
      .where(sql<boolean>`consumed_at is null and expires_at > now() and payload->>'tenant' = ${tenant}`)
      .executeTakeFirstOrThrow();
    return Number(numDeletedRows);
  }

  async remove(kind: string, secret: string): Promise<void> {
    await this.db
      .deleteFrom('smart_records')
      .where((where) => where.and({ kind, hash: hashOf(secret) }))
      .execute();
  }
}
