import { sql } from 'kysely';
import type { Migration } from 'kysely/migration';

export const auditMigration: Migration = {
  async up(db) {
    await sql`
      create table audit_chains (
        id uuid primary key,
        tenant text collate "C" not null,
        format smallint not null,
        key_id text not null,
        pruned_seq bigint not null,
        pruned_hash text not null,
        closing text,
        seal text not null
      );

      create table audit_records (
        chain uuid not null,
        seq bigint not null,
        recorded_at timestamptz(3) not null,
        tenant text collate "C" not null,
        actor_id text collate "C" not null,
        username text not null,
        client_id text not null,
        roles text[] not null,
        fhir_user text,
        category text not null,
        action text not null,
        interaction text not null,
        outcome text not null,
        rule text not null,
        reason text,
        resource_type text,
        request_id text not null,
        address text not null,
        user_agent text,
        route text not null,
        hash text not null,
        query text,
        details jsonb,
        patients text[] collate "C" not null,
        resources text[] collate "C" not null,
        primary key (chain, seq)
      );
      create index audit_records_by_time on audit_records (tenant, recorded_at);
      create index audit_records_by_actor on audit_records (tenant, actor_id, recorded_at);

      create table audit_patients (
        recorded_at timestamptz(3) not null,
        chain uuid not null,
        seq bigint not null,
        tenant text collate "C" not null,
        patient text collate "C" not null,
        primary key (tenant, patient, recorded_at, chain, seq)
      );

      create table audit_activity (
        minute timestamptz not null,
        chain uuid not null,
        tenant text collate "C" not null,
        actor_id text collate "C" not null,
        username text not null,
        resources bigint not null,
        denials bigint not null,
        primary key (minute, chain, actor_id)
      ) with (fillfactor = 50);

      create table security_alerts (
        id uuid primary key default gen_random_uuid(),
        tenant text collate "C" not null,
        kind text not null,
        actor_id text collate "C" not null,
        username text not null,
        count bigint not null,
        threshold bigint not null,
        raised_at timestamptz(3) not null default now(),
        attempts integer not null default 0,
        next_attempt_at timestamptz,
        delivered_at timestamptz(3)
      );
      create index security_alerts_by_time on security_alerts (tenant, raised_at);
      create index security_alerts_due on security_alerts (next_attempt_at) where next_attempt_at is not null;
    `.execute(db);
  },
};
