import { sql } from 'kysely';
import type { Migration } from 'kysely/migration';

export const exportMigration: Migration = {
  async up(db) {
    await sql`
      create table export_jobs (
        id text primary key,
        kind text not null,
        tenant text not null,
        owner_id text not null,
        principal json not null,
        origin json not null,
        reach json not null,
        plan json not null,
        status text not null default 'pending',
        attempt integer not null default 1,
        run_id text,
        checkpoint json,
        progress integer not null default 0,
        error text,
        file_size double precision,
        has_files boolean not null default false,
        transaction_time timestamptz not null,
        created_at timestamptz not null default now(),
        finished_at timestamptz,
        expires_at timestamptz,
        deleted boolean not null default false
      );
      create index on export_jobs (tenant, created_at);

      create table export_parts (
        job_id text not null references export_jobs on delete cascade,
        seq integer not null,
        content text not null,
        file text not null,
        bytes integer not null,
        resources integer not null,
        patients text[] not null,
        primary key (job_id, seq)
      );

      create table export_keys (
        job_id text not null,
        written boolean not null,
        key text collate "C" not null,
        seq integer not null,
        primary key (job_id, written, key)
      )`.execute(db);
  },
};
