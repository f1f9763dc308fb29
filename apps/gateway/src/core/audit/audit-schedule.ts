import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { repeat } from '../../platform/async/repeat.js';
import { Database } from '../../platform/database/database.js';
import { LOG, type Log } from '../../platform/observability/log.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { AlertMonitor } from './alerts/alert-monitor.js';
import { ChainKey } from './chain-key.js';
import { pruneTrail } from './retention.js';

const HOUR_MS = 3_600_000;
const ALERT_MS = 2000;

/** What every replica does in the background. */
@Injectable()
export class AuditSchedule implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly stopping = new AbortController();

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    private readonly monitor: AlertMonitor,
  ) {}

  onApplicationBootstrap(): void {
    const { signal } = this.stopping;
    const { retentionDays } = this.settings.audit;
    const every = (ms: number, name: string, task: () => Promise<unknown>) =>
      void repeat(ms, signal, task, (error) => this.log.error({ error }, `${name} failed, and will be tried again`));

    every(ALERT_MS, 'Checking for security alerts', () => this.monitor.check());
    if (retentionDays) every(HOUR_MS, 'Audit retention', () => this.prune(retentionDays));
  }

  onModuleDestroy(): void {
    this.stopping.abort();
  }

  private async prune(days: number): Promise<void> {
    const before = new Date(Date.now() - days * 24 * HOUR_MS);
    const { secret, secretAlternates } = this.settings.general;
    const { removed, problems } = await pruneTrail(this.db, new ChainKey(secret, secretAlternates), before);
    if (removed > 0) this.log.info({ removed, before }, 'Audit retention removed records');
    for (const { chain, kind } of problems) {
      this.log.error(
        { chain, kind },
        'Audit retention kept a chain that does not verify. Run `chartgate audit verify`.',
      );
    }
  }
}
