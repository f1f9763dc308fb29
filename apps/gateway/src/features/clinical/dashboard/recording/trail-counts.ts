import { Inject, Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { LRUCache } from 'lru-cache';
import { Database } from '../../../../platform/database/database.js';
import { SETTINGS, type Settings } from '../../../../platform/settings/settings.js';
import { ACTIVITY_SUBJECTS, ACTIVITY_TYPE } from './activity-kinds.js';
import { DAY_MS, HOUR_MS } from './hours.js';

/** How many of a tenant's audit records in one hour are alike in all that the dashboard asks about. */
export interface TrailCount {
  /** In milliseconds since 1970. */
  readonly hour: number;
  readonly event: 'privileged' | 'launched' | 'refused' | null;
  /** The type of which something was read or written. */
  readonly served: string | null;
  readonly activity: string | null;
  readonly subjects: string[] | null;
  readonly count: number;
}

interface Settled {
  /** Records from before this time are in `counts`. */
  readonly through: number;
  readonly counts: readonly TrailCount[];
}

const KEPT_MS = 31 * DAY_MS;
const MINUTE_MS = 60_000;

/** A launch ends when its code is redeemed, or when it is refused after sign-in. */
const EVENT = sql.raw(`
  case
    when category = 'admin' and action in ('C', 'U', 'D', 'E') and outcome = 'allowed' then 'privileged'
    when category = 'auth' and interaction = 'smart-token' and outcome = 'allowed' and details->>'grantType' = 'authorization_code' then 'launched'
    when category = 'auth' and interaction = 'smart-consent' and outcome = 'denied' then 'refused'
  end`);

function merged(counts: readonly TrailCount[]): TrailCount[] {
  const kinds = new Map<string, TrailCount>();
  for (const one of counts) {
    const key = [one.hour, one.event, one.served, one.activity, one.subjects].join();
    kinds.set(key, { ...one, count: one.count + (kinds.get(key)?.count ?? 0) });
  }
  return [...kinds.values()];
}

/**
 * Counts of the audit trail by the hour. The trail only grows at its end, so each record is counted once and
 * remembered, and a request costs the same however long the trail is. The audit commit pays nothing for this.
 */
@Injectable()
export class TrailCounts {
  private readonly settled = new LRUCache<string, Settled>({
    maxSize: 100_000,
    sizeCalculation: ({ counts }) => counts.length + 1,
  });
  private readonly settling = new Map<string, Promise<Settled>>();

  constructor(
    @Inject(SETTINGS) private readonly settings: Pick<Settings, 'audit'>,
    private readonly db: Database,
  ) {}

  /** Up to now, from a time within the last 31 days. An hour may have several counts of one kind. */
  async since(tenant: string, time: number): Promise<TrailCount[]> {
    const from = Math.max(time, Date.now() - (this.settings.audit.retentionDays ?? Infinity) * DAY_MS);
    const wholeFrom = Math.ceil(from / HOUR_MS) * HOUR_MS;
    const { through, counts } = await this.settle(tenant);
    const edges = await Promise.all([
      from < wholeFrom ? this.count(tenant, from, wholeFrom) : [],
      this.count(tenant, Math.max(through, wholeFrom)),
    ]);
    return counts.filter(({ hour }) => hour >= wholeFrom).concat(...edges);
  }

  private settle(tenant: string): Settled | Promise<Settled> {
    // A record may wait for a commit, and the commit take as long again. The minute allows for replicas' clocks.
    const through = Date.now() - 2000 * this.settings.audit.timeoutSeconds - MINUTE_MS;
    const known = this.settled.get(tenant) ?? { through: 0, counts: [] };
    if (known.through > through - MINUTE_MS) return known;

    const advance = async () => {
      const oldest = through - KEPT_MS;
      const more = await this.count(tenant, Math.max(known.through, oldest), through);
      const settled = { through, counts: merged([...known.counts.filter(({ hour }) => hour >= oldest), ...more]) };
      this.settled.set(tenant, settled);
      return settled;
    };
    const settling = this.settling.get(tenant) ?? advance().finally(() => this.settling.delete(tenant));
    this.settling.set(tenant, settling);
    return settling;
  }

  private async count(tenant: string, from: number, to?: number): Promise<TrailCount[]> {
    const { rows } = await sql<TrailCount>`
      select date_part('epoch', hour) * 1000 as hour, event, served, activity, subjects, count from (
        select date_bin('1 hour', recorded_at, 'epoch') as hour, ${EVENT} as event,
          case when category = 'data' and outcome = 'allowed' and resources <> '{}' then resource_type end as served,
          ${ACTIVITY_TYPE} as activity, case when ${ACTIVITY_TYPE} is not null then ${ACTIVITY_SUBJECTS} end as subjects,
          count(*)::int
        from audit_records
        where tenant = ${tenant} and recorded_at >= ${new Date(from)} and recorded_at < ${to ? new Date(to) : 'infinity'}
        group by 1, 2, 3, 4, 5
      ) counts`.execute(this.db);
    return rows;
  }
}
