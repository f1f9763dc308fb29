import { Inject, Injectable, type BeforeApplicationShutdown, type OnApplicationBootstrap } from '@nestjs/common';
import { sql } from 'kysely';
import { repeat } from '../../../../platform/async/repeat.js';
import { Database } from '../../../../platform/database/database.js';
import { Probes } from '../../../../platform/health/probes.js';
import { LOG, type Log } from '../../../../platform/observability/log.js';
import { SETTINGS, type Settings } from '../../../../platform/settings/settings.js';
import type { DashboardTables } from '../dashboard.tables.js';
import { DAY_MS, HOUR_MS, hourOf } from './hours.js';
import { RequestMeter } from './request-meter.js';
import { Tally } from './tally.js';

const FLUSH_MS = 10_000;
/** A day more than the longest window. */
const KEEP_MS = 31 * DAY_MS;

/** Keeps what the dashboard's platform figures are made from. Every replica adds to the same rows. */
@Injectable()
export class Recorder implements OnApplicationBootstrap, BeforeApplicationShutdown {
  private readonly stopping = new AbortController();
  /** A probe that finds PostgreSQL down waits here until it is back. */
  private readonly probed = new Tally<DashboardTables['probe_counts']>(
    (a, b) => ({ ...b, probes: a.probes + b.probes, ups: a.ups + b.ups }),
    (rows) =>
      sql`
        insert into probe_counts as known
        select * from json_populate_recordset(null::probe_counts, ${JSON.stringify(rows)})
        on conflict (name, hour) do update
        set probes = known.probes + excluded.probes, ups = known.ups + excluded.ups,
          last_at = excluded.last_at, last_up = excluded.last_up, last_ms = excluded.last_ms`.execute(this.db),
  );

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    private readonly meter: RequestMeter,
    private readonly probes: Probes,
  ) {}

  onApplicationBootstrap(): void {
    const { probeSeconds } = this.settings.dashboard;
    const every = (ms: number, task: () => Promise<unknown>) => void repeat(ms, this.stopping.signal, task, this.warn);
    every(FLUSH_MS, () => this.meter.flush());
    every(HOUR_MS, () => this.prune());
    if (probeSeconds > 0) every(probeSeconds * 1000, () => this.probe());
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.stopping.abort();
    await this.meter.flush().catch(this.warn);
  }

  private readonly warn = (error: unknown) => this.log.warn({ error }, "The dashboard's figures could not be saved");

  private async probe(): Promise<void> {
    const results = await this.probes.run();
    if (this.stopping.signal.aborted) return;
    const now = new Date();
    const hour = hourOf(now.getTime());
    for (const { name, up, latencyMs } of results)
      this.probed.add(`${name}/${hour.getTime()}`, {
        name,
        hour,
        probes: 1,
        ups: Number(up),
        last_at: now,
        last_up: up,
        last_ms: latencyMs,
      });
    await this.probed.flush();
  }

  private async prune(): Promise<void> {
    for (const table of ['request_counts', 'probe_counts'] as const)
      await this.db
        .deleteFrom(table)
        .where('hour', '<', new Date(Date.now() - KEEP_MS))
        .execute();
  }
}
