import { Inject, Injectable } from '@nestjs/common';
import { sql, type Selectable } from 'kysely';
import { Counter } from 'prom-client';
import { Database } from '../../../platform/database/database.js';
import { Locks } from '../../../platform/database/locks.js';
import { LOG, type Log } from '../../../platform/observability/log.js';
import { Metrics } from '../../../platform/observability/metrics.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { AuditTrail } from '../audit-trail.js';
import { ALERT_KINDS, type AuditTables } from '../audit.tables.js';
import { AlertWebhook } from './alert-webhook.js';

/** Raises alerts from the counts that are committed with each batch of records, by whichever replica. */
@Injectable()
export class AlertMonitor {
  private readonly raised: Counter<'kind'>;
  /** Unset at first, so that a start looks at what a crashed replica left unchecked. */
  private checkedAtCommit?: number;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    private readonly locks: Locks,
    private readonly trail: AuditTrail,
    private readonly webhook: AlertWebhook,
    { registry }: Metrics,
  ) {
    this.raised = new Counter({
      name: 'chartgate_security_alerts_total',
      help: 'Security alerts raised',
      labelNames: ['kind'],
      registers: [registry],
    });
    for (const kind of ALERT_KINDS) this.raised.inc({ kind }, 0);
  }

  async check(): Promise<void> {
    const { committed } = this.trail;
    if (committed === this.checkedAtCommit) return;
    const { rows } = await this.locks.exclusive(['audit/alerts'], () => this.raise());
    for (const { id, kind, tenant, actor_id: user, count } of rows) {
      this.raised.inc({ kind });
      this.log.warn({ alert: id, kind, tenant, user, count: Number(count) }, 'Security alert');
    }
    await this.webhook.enqueueWaiting();
    this.checkedAtCommit = committed;
  }

  /** The hour slides, so a burst cannot be split over the turn of one. */
  private raise() {
    const { resourcesPerHour, denialsPerHour, webhookUrl } = this.settings.audit;
    return sql<Selectable<AuditTables['security_alerts']>>`
      with expired as (
        delete from audit_activity where minute < now() - interval '2 hours'
      ), callers as (
        select tenant, actor_id, max(username) as username, sum(resources) as resources, sum(denials) as denials
        from audit_activity where minute > now() - interval '1 hour' group by tenant, actor_id
      )
      insert into security_alerts (tenant, actor_id, username, kind, count, threshold, next_attempt_at)
      select tenant, actor_id, username, kind, count, threshold, ${webhookUrl ? sql`now()` : sql`null`}
      from callers, lateral (values
        ('bulk-access', resources, ${resourcesPerHour}::bigint),
        ('repeated-denials', denials, ${denialsPerHour}::bigint)
      ) as limits (kind, count, threshold)
      where count > threshold and not exists (
        select from security_alerts known
        where (known.tenant, known.actor_id, known.kind) = (callers.tenant, callers.actor_id, limits.kind)
          and known.raised_at > now() - interval '1 hour'
      )
      returning *`.execute(this.db);
  }
}
