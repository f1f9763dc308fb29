import { sql } from 'kysely';
import type { Migration } from 'kysely/migration';

export const importMigration: Migration = {
  async up(db) {
    await sql`
      create table import_jobs (
        id text primary key,
        tenant text not null,
        source text not null,
        dry_run boolean not null,
        created_by text not null,
        principal json not null,
        origin json not null,
        status text not null default 'receiving',
        phase text not null default 'plan',
        run_id text,
        records integer not null default 0,
        verified integer,
        error text,
        created_at timestamptz not null default now(),
        finished_at timestamptz
      );
      create index on import_jobs (tenant, created_at);

      create table import_records (
        import_id text not null,
        seq integer not null,
        file text not null,
        line integer not null,
        type text not null,
        source_id text,
        body bytea,
        digest text,
        person text,
        source_time timestamptz,
        stub boolean not null,
        warnings text[] not null,
        outcome text,
        cause text,
        action text,
        target_id text,
        same_as integer,
        load_order integer,
        candidates json,
        decision text,
        sent boolean not null default false,
        version text,
        previous json,
        undo text,
        undo_cause text,
        primary key (import_id, seq)
      );
      create index on import_records (import_id, load_order);
      create index on import_records (target_id) where sent;

      create table import_names (import_id text not null, name text not null, seq integer not null);
      create index on import_names (import_id, name);
      create table import_targets (
        import_id text not null,
        key text not null,
        names text[] not null,
        reference text not null,
        seq integer,
        target text,
        cause text,
        primary key (import_id, key)
      );
      create table import_links (import_id text not null, seq integer not null, key text not null);
      create index on import_links (import_id, seq);
      create table import_notes (import_id text not null, file text not null, line integer not null, note text not null);
      create index on import_notes (import_id);

      create table import_mappings (
        tenant text not null,
        source text not null,
        type text not null,
        source_id text not null,
        target_id text not null,
        import_id text not null,
        owned boolean not null,
        digest text,
        version text,
        primary key (tenant, source, source_id, type)
      );
      create index on import_mappings (target_id)`.execute(db);
  },
};
