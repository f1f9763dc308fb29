import { sql } from 'kysely';
import type { Migration } from 'kysely/migration';

export interface DashboardTables {
  /** A histogram: the requests of an hour that took up to `latency_ms`, and more than the step below. */
  request_counts: {
    tenant: string;
    hour: Date;
    latency_ms: number;
    requests: number;
    errors: number;
    /** Those that were served from patient data, and how many of them the audit trail took a record of. */
    served: number;
    audited: number;
  };
  probe_counts: {
    name: string;
    hour: Date;
    probes: number;
    ups: number;
    last_at: Date;
    last_up: boolean;
    last_ms: number;
  };
}

export const dashboardMigration: Migration = {
  async up(db) {
    await sql`
      create table request_counts (
        tenant text collate "C" not null,
        hour timestamptz not null,
        latency_ms integer not null,
        requests integer not null,
        errors integer not null,
        served integer not null,
        audited integer not null,
        primary key (tenant, hour, latency_ms)
      ) with (fillfactor = 70);

      create table probe_counts (
        name text not null,
        hour timestamptz not null,
        probes integer not null,
        ups integer not null,
        last_at timestamptz(3) not null,
        last_up boolean not null,
        last_ms integer not null,
        primary key (name, hour)
      );
    `.execute(db);
  },
};
