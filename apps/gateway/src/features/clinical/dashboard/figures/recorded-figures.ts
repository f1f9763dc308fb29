import { sql } from 'kysely';
import type { Database } from '../../../../platform/database/database.js';
import { DAY_MS, hourOf } from '../recording/hours.js';
import type { SystemStatus } from './figure.dto.js';
import { percent, percentile } from './statistics.js';

const SYSTEMS = { fhir: 'FHIR server', keycloak: 'Keycloak', postgres: 'PostgreSQL' };
const SLOW_MS = 1000;

const monthAgo = () => hourOf(Date.now() - 30 * DAY_MS);

/** Counts are kept by the hour, so the window begins at the top of one. */
export async function requestFigures(db: Database, tenant: string, since: Date) {
  type Bucket = Record<'value' | 'count' | 'errors' | 'served' | 'audited', number> & { recent: boolean };
  const { rows } = await sql<Bucket>`
    select hour >= ${hourOf(since.getTime())} as recent, latency_ms as value, sum(requests)::float as count,
      sum(errors)::float as errors, sum(served)::float as served, sum(audited)::float as audited
    from request_counts where tenant = ${tenant} and hour >= ${monthAgo()} group by 1, 2`.execute(db);
  const recent = rows.filter((row) => row.recent);
  const sum = (buckets: Bucket[], key: Exclude<keyof Bucket, 'recent'>) =>
    buckets.reduce((total, bucket) => total + bucket[key], 0);
  return {
    apiAvailabilityPercent30d: percent(sum(rows, 'count') - sum(rows, 'errors'), sum(rows, 'count')),
    apiLatencyP50Ms: percentile(50, recent),
    apiLatencyP95Ms: percentile(95, recent),
    apiLatencyP99Ms: percentile(99, recent),
    errorRatePercent: percent(sum(recent, 'errors'), sum(recent, 'count')),
    auditCoveragePercent: percent(sum(recent, 'audited'), sum(recent, 'served')),
  };
}

export async function systemStatus(db: Database, probeSeconds: number): Promise<SystemStatus[]> {
  const { rows } = await sql<{
    name: string;
    probes: number;
    ups: number;
    last_at: Date;
    last_up: boolean;
    last_ms: number;
  }>`
    select distinct on (name) name, last_at, last_up, last_ms,
      (sum(probes) over (partition by name))::int as probes, (sum(ups) over (partition by name))::int as ups
    from probe_counts where hour >= ${monthAgo()} order by name, hour desc`.execute(db);
  // Two rounds may be missed, and a round may take as long as its slowest probe.
  const staleBefore = Date.now() - 3 * probeSeconds * 1000 - 10_000;
  return Object.entries(SYSTEMS).map(([key, name]) => {
    const row = rows.find((one) => one.name === key);
    const uptimePercent30d = row ? percent(row.ups, row.probes) : null;
    if (!row || row.last_at.getTime() < staleBefore)
      return { name, status: 'unknown', latencyMs: null, uptimePercent30d };
    if (!row.last_up) return { name, status: 'down', latencyMs: null, uptimePercent30d };
    return { name, status: row.last_ms > SLOW_MS ? 'degraded' : 'healthy', latencyMs: row.last_ms, uptimePercent30d };
  });
}
