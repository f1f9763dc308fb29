import { sql, type Generated } from 'kysely';
import type { Migration } from 'kysely/migration';

export interface KeyTables {
  /** Each secret that a gateway has sealed with, by its id. One is retired when nothing stored needs it. */
  secrets: { id: string; last_used_at: Date; retired_at: Date | null };
  /** Which secret each running gateway seals with. */
  secret_leases: { process: string; secret_id: string; expires_at: Date };
  /** Random keys that must outlast any one secret, and so are kept sealed by it. */
  stored_keys: { name: string; sealed: Buffer; created_at: Generated<Date> };
}

export const keysMigration: Migration = {
  async up(db) {
    await sql`
      create table secrets (id text primary key, last_used_at timestamptz not null, retired_at timestamptz);
      create table secret_leases (process uuid primary key, secret_id text not null, expires_at timestamptz not null);
      create table stored_keys (name text primary key, sealed bytea not null, created_at timestamptz not null default now());
    `.execute(db);
  },
};
