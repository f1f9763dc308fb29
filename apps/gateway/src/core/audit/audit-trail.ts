import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import type pg from 'pg';
import { Counter } from 'prom-client';
import { createPool } from '../../platform/database/database.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { Metrics } from '../../platform/observability/metrics.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import type { AuditEntry } from './audit-entry.js';
import { factsOf, type Actor } from './audit-facts.js';
import type { AuditFacts } from './audit.tables.js';
import { ChainKey } from './chain-key.js';
import { ChainWriter } from './chain-writer.js';
import { GroupCommit } from './group-commit.js';

const UNWRITABLE = 'The audit trail cannot be written to PostgreSQL';

const NONE: ReadonlySet<AuditEntry['outcome']> = new Set();

export function describeFailure(thrown: unknown): Pick<AuditEntry, 'outcome'> & Partial<AuditEntry> {
  const { status, details } = ApiError.from(thrown);
  if (details.decision) return { outcome: 'denied', rule: details.decision.rule, reason: details.decision.reason };
  return { outcome: status === 403 ? 'denied' : 'failed', reason: String(status) };
}

@Injectable()
export class AuditTrail implements OnApplicationShutdown {
  /** How many entries this process has recorded. */
  committed = 0;

  private readonly outcomes = new WeakMap<Actor['origin'], Set<AuditEntry['outcome']>>();
  /** Its own connection, so that slow queries elsewhere never hold up a record. */
  private readonly pool: pg.Pool;
  private readonly commits: GroupCommit<AuditFacts>;
  private readonly records: Counter<'outcome'>;
  private readonly failures: Counter;

  constructor(@Inject(SETTINGS) { general, audit }: Pick<Settings, 'general' | 'audit'>, { registry }: Metrics) {
    const maxWaitMs = audit.timeoutSeconds * 1000;
    this.pool = createPool(general.databaseUrl, 1, audit.timeoutSeconds, {
      query_timeout: maxWaitMs,
      statement_timeout: maxWaitMs,
      // Kept open, so that the writer learns of each loss of the server.
      idleTimeoutMillis: 0,
    });
    const writer = new ChainWriter(this.pool, new ChainKey(general.secret));
    this.commits = new GroupCommit({
      commit: (batch) => writer.append(batch),
      weigh: ({ resources, patients }) => 20 + resources.length + patients.length,
      batchWeight: 20_000,
      maxWaiting: 50_000,
      maxWaitMs,
    });
    this.records = new Counter({
      name: 'chartgate_audit_records_total',
      help: 'Audit records committed',
      labelNames: ['outcome'],
      registers: [registry],
    });
    this.failures = new Counter({
      name: 'chartgate_audit_failures_total',
      help: 'Audit records that could not be written',
      registers: [registry],
    });
  }

  /** Resolves once the record is durable, and throws a 503 if it cannot be made so. */
  record(actor: Actor, entry: AuditEntry): Promise<void> {
    return this.commit(actor, entry, `${UNWRITABLE}, so the request was not served.`);
  }

  /** As `record`, for what came of a change that has been tried. */
  recordResult(actor: Actor, entry: AuditEntry): Promise<void> {
    return this.commit(actor, entry, `${UNWRITABLE}. The change may have been made: check before you repeat it.`);
  }

  /** What has been recorded of one request. It goes by the object, since callers choose their request ids. */
  outcomesOf(origin: Actor['origin']): ReadonlySet<AuditEntry['outcome']> {
    return this.outcomes.get(origin) ?? NONE;
  }

  /** Records a change before it is made, so that a crash cannot hide it, and again with what came of it. */
  async change<T>(
    actor: Actor,
    entry: Omit<AuditEntry, 'outcome'>,
    work: () => Promise<T>,
    describeResult?: (result: T) => Partial<AuditEntry>,
  ): Promise<T> {
    await this.record(actor, { ...entry, outcome: 'pending' });
    let result: T;
    try {
      result = await work();
    } catch (error) {
      await this.recordResult(actor, { ...entry, ...describeFailure(error) });
      throw error;
    }
    await this.recordResult(actor, { ...entry, outcome: 'allowed', ...describeResult?.(result) });
    return result;
  }

  async onApplicationShutdown(): Promise<void> {
    await this.commits.drain();
    await this.pool.end();
  }

  private async commit(actor: Actor, entry: AuditEntry, refusal: string): Promise<void> {
    const records = factsOf(actor, entry);
    try {
      await Promise.all(records.map((facts) => this.commits.add(facts)));
    } catch (cause) {
      this.failures.inc(records.length);
      throw new ApiError(503, refusal, { cause });
    }
    this.committed++;
    this.outcomes.set(actor.origin, (this.outcomes.get(actor.origin) ?? new Set()).add(entry.outcome));
    this.records.inc({ outcome: entry.outcome }, records.length);
  }
}
