import { createHmac } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { sql, type Selectable } from 'kysely';
import { Counter } from 'prom-client';
import { Database } from '../../../platform/database/database.js';
import { JobQueue, type JobHandler } from '../../../platform/jobs/job-queue.js';
import { LOG, type Log } from '../../../platform/observability/log.js';
import { Metrics } from '../../../platform/observability/metrics.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import type { AuditTables } from '../audit.tables.js';

type Alert = Selectable<AuditTables['security_alerts']>;

interface Receiver {
  readonly url: string;
  readonly secret: string;
}

const TIMEOUT_MS = 10_000;
const QUEUE = 'alert-webhook';
/** With pauses that double from two seconds up to an hour, about a day. */
const RETRY = { retryLimit: 34, retryDelay: 2, retryBackoff: true, retryDelayMax: 3600 };
const AT_ONCE = 4;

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

/** Delivers each alert at least once, from whichever replica takes its job. */
@Injectable()
export class AlertWebhook {
  private readonly attempts: Counter<'result'>;
  private readonly isOn: boolean;

  constructor(
    @Inject(SETTINGS) { audit }: Settings,
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    private readonly queue: JobQueue,
    { registry }: Metrics,
  ) {
    this.attempts = new Counter({
      name: 'chartgate_alert_webhook_attempts_total',
      help: 'Attempts to deliver a security alert',
      labelNames: ['result'],
      registers: [registry],
    });
    const { webhookUrl: url, webhookSecret: secret } = audit;
    this.isOn = url !== undefined;
    if (!url || !secret) return;
    const handler: JobHandler = {
      run: (id, signal) => this.deliver({ url, secret }, id, signal),
      abandon: (id) => {
        log.error({ alert: id }, 'The alert webhook failed for the last time');
        return Promise.resolve();
      },
    };
    // An alert must not wait for exports, nor for a replica that runs them, so CHARTGATE_JOB_WORKERS does not apply.
    queue.handle(QUEUE, handler, { workers: AT_ONCE, retry: RETRY });
  }

  /** An alert with a `next_attempt_at` has no job yet: it is new, or release 0.1.0 left it undelivered. */
  async enqueueWaiting(): Promise<void> {
    if (!this.isOn) return;
    await this.db.transaction().execute(async (within) => {
      const waiting = await within
        .updateTable('security_alerts')
        .set({ next_attempt_at: null })
        .where('next_attempt_at', 'is not', null)
        .returning('id')
        .execute();
      for (const { id } of waiting) await this.queue.send(QUEUE, id, { within });
    });
  }

  private async deliver(receiver: Receiver, id: string, signal: AbortSignal): Promise<void> {
    const undelivered = this.db.updateTable('security_alerts').where('id', '=', id).where('delivered_at', 'is', null);
    const alert = await undelivered
      .set({ attempts: sql`attempts + 1` })
      .returningAll()
      .executeTakeFirst();
    if (!alert) return;
    const failure = await post(receiver, payloadOf(alert), signal);
    this.attempts.inc({ result: failure ? 'failed' : 'delivered' });
    if (failure) {
      this.log.warn(
        { alert: id, attempts: alert.attempts, failure },
        'The alert webhook failed, and will be tried again',
      );
      throw new Error(failure);
    }
    await undelivered.set({ delivered_at: sql`now()` }).execute();
  }
}
