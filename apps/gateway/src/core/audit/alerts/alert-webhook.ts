import { createHmac } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { sql, type Selectable } from 'kysely';
import { Counter } from 'prom-client';
import { Database } from '../../../platform/database/database.js';
import { LOG, type Log } from '../../../platform/observability/log.js';
import { Metrics } from '../../../platform/observability/metrics.js';
import type { AuditTables } from '../audit.tables.js';

type Alert = Selectable<AuditTables['security_alerts']>;

interface Receiver {
  readonly url: string;
  readonly secret: string;
}

const TIMEOUT_MS = 10_000;
/** With pauses that double from two seconds up to an hour, about a day. */
const MAX_ATTEMPTS = 35;
const pauseSeconds = (attempts: number) => Math.min(2 ** attempts, 3600);

/** The username is left out: a patient's would say who is a patient. */
function payloadOf({ id, kind, tenant, actor_id, count, threshold, raised_at }: Alert): string {
  return JSON.stringify({
    id,
    kind,
    tenant,
    userId: actor_id,
    count: Number(count),
    threshold: Number(threshold),
    raisedAt: raised_at,
  });
}

/** Gives what went wrong, if anything. Never the error's own text, which may hold the URL. */
async function post({ url, secret }: Receiver, body: string, stopping: AbortSignal): Promise<string | undefined> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signature = createHmac('sha256', secret).update(`${timestamp}.${body}`).digest('hex');
  try {
    const response = await fetch(url, {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        'chartgate-timestamp': timestamp,
        'chartgate-signature': `sha256=${signature}`,
      },
      body,
      redirect: 'manual',
      signal: AbortSignal.any([stopping, AbortSignal.timeout(TIMEOUT_MS)]),
    });
    await response.body?.cancel();
    return response.ok ? undefined : `HTTP ${response.status}`;
  } catch (error) {
    const { name, cause } = error as Error;
    return (cause as NodeJS.ErrnoException | undefined)?.code ?? name;
  }
}

/** Delivers each alert at least once, from whichever replica claims it. */
@Injectable()
export class AlertWebhook {
  private readonly attempts: Counter<'result'>;

  constructor(
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    { registry }: Metrics,
  ) {
    this.attempts = new Counter({
      name: 'chartgate_alert_webhook_attempts_total',
      help: 'Attempts to deliver a security alert',
      labelNames: ['result'],
      registers: [registry],
    });
  }

  async sendDue(receiver: Receiver, stopping: AbortSignal): Promise<void> {
    // The claim lapses, in case this replica dies with it.
    const { rows } = await sql<Alert>`
      with due as (
        select id from security_alerts where next_attempt_at <= now() order by next_attempt_at limit 20 for update skip locked
      )
      update security_alerts set attempts = attempts + 1, next_attempt_at = now() + interval '1 minute'
      where id in (select id from due) returning *`.execute(this.db);
    await Promise.all(rows.map(async (alert) => this.settle(alert, await post(receiver, payloadOf(alert), stopping))));
  }

  private async settle({ id, attempts }: Alert, failure: string | undefined): Promise<void> {
    const again = failure !== undefined && attempts < MAX_ATTEMPTS;
    this.attempts.inc({ result: failure ? 'failed' : 'delivered' });
    if (again) this.log.warn({ alert: id, attempts, failure }, 'The alert webhook failed, and will be tried again');
    else if (failure) this.log.error({ alert: id, attempts, failure }, 'The alert webhook failed for the last time');
    await this.db
      .updateTable('security_alerts')
      .set({
        delivered_at: failure ? null : sql`now()`,
        next_attempt_at: again ? sql`now() + make_interval(secs => ${pauseSeconds(attempts)})` : null,
      })
      .where('id', '=', id)
      .execute();
  }
}
