import { sql } from 'kysely';
import type { Migration } from 'kysely/migration';

// `json`, because `jsonb` refuses a NUL, and these columns hold what apps send.
export const smartMigration: Migration = {
  async up(db) {
    await sql`
      create table smart_apps (
        client_id text primary key,
        tenant text,
        metadata json not null,
        origins text[] not null,
        secret_hash text,
        disabled boolean not null default false,
        created_at timestamptz not null default now()
      );
      create index on smart_apps (tenant, created_at);
      create index on smart_apps using gin (origins);

      create table smart_grants (
        id text primary key default gen_random_uuid()::text,
        client_id text not null references smart_apps on delete cascade,
        tenant text not null,
        user_id text not null,
        username text not null,
        roles text[] not null,
        patient_ids text[] not null,
        session_id text,
        audience text not null,
        scopes text[] not null,
        context json not null,
        account_fhir_user text,
        fhir_user text,
        created_at timestamptz not null default now(),
        expires_at timestamptz not null,
        revoked_at timestamptz
      );
      create index on smart_grants (user_id);
      create index on smart_grants (client_id);

      create table smart_records (
        kind text not null,
        hash text not null,
        client_id text references smart_apps on delete cascade,
        grant_id text references smart_grants on delete cascade,
        payload json not null,
        consumed_at timestamptz,
        expires_at timestamptz not null,
        primary key (hash, kind)
      );
      create index on smart_records (client_id);
      create index on smart_records (grant_id);
      create index on smart_records (expires_at);

      create table smart_signing_keys (
        kid text primary key,
        public_jwk json not null,
        sealed_jwk bytea,
        created_at timestamptz not null default now(),
        retired_at timestamptz
      );

      create table smart_brands (tenant text primary key, brand json not null, updated_at timestamptz not null);

      create table smart_app_state (
        id text primary key default gen_random_uuid()::text,
        tenant text not null,
        client_id text not null references smart_apps on delete cascade,
        owner_id text not null,
        subject text,
        code_system text not null,
        code text not null,
        version integer not null,
        resource text,
        updated_at timestamptz not null
      );
      create index on smart_app_state (client_id, owner_id, subject);
    `.execute(db);
  },
};
