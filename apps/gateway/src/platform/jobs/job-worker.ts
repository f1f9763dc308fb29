import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import type { Kysely } from 'kysely';
import { Database } from '../database/database.js';
import type { Tables } from '../database/tables.js';
import { ApiError } from '../errors/api-error.js';
import { isDatabaseOutage } from '../errors/database-outage.js';
import { LOG, type Log } from '../observability/log.js';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { JobQueue } from './job-queue.js';
import { asJobTables, jobTableOf, lockTenant, UNFINISHED, type Job } from './job-table.js';

/** One run of a job. It may be the job's first, or follow one that was interrupted. */
export interface JobRun<Row> {
  readonly job: Row;
  readonly signal: AbortSignal;
  /** Throws {@link Superseded} if the job is no longer this run's. */
  update(changes: Partial<Row>): Promise<void>;
}

/** What a feature says of its jobs. The worker does the rest. */
export interface JobKind<Row extends Job> {
  /** Names its queue and its table. */
  readonly name: string;
  readonly runningPerTenant: number;
  /** Set as a run takes the job. */
  readonly whenClaimed?: Partial<Row>;
  /** Set as the job fails. */
  whenFailed(): Partial<Row>;
  /** Does the job, from whatever an earlier run has stored, and marks it as finished. */
  work(run: JobRun<Row>): Promise<void>;
  /** Called when a run has ended without finishing the job. */
  cleanUp?(id: string): Promise<void>;
}

/** The job was cancelled or deleted, or another worker has taken it over. */
export class Superseded extends Error {}

const RETRY = { retryLimit: 20, retryDelay: 1 };

const isInterruption = (error: unknown, signal: AbortSignal) =>
  signal.aborted || isDatabaseOutage(error) || (error instanceof Error && isDatabaseOutage(error.cause));

/** Runs long jobs, and sees to it that each has one run at a time, on whichever replica. */
@Injectable()
export class JobWorker {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    private readonly queue: JobQueue,
  ) {}

  /** Call it from a constructor. */
  register<Row extends Job>(kind: JobKind<Row>): void {
    this.queue.handle(
      kind.name,
      { run: (id, signal) => this.run(kind, id, signal), abandon: (id) => this.abandon(kind, id) },
      { workers: this.settings.jobs.workers, retry: RETRY },
    );
  }

  private async run<Row extends Job>(kind: JobKind<Row>, id: string, signal: AbortSignal): Promise<void> {
    const job = await this.claim(kind, id);
    if (!job) return;
    const ifOwn = asJobTables(this.db)
      .updateTable(jobTableOf(kind.name))
      .where('id', '=', id)
      .where('run_id', '=', job.run_id);
    const update = async (changes: Partial<Job>) => {
      const { numUpdatedRows } = await ifOwn.set(changes).executeTakeFirst();
      if (numUpdatedRows === 0n) throw new Superseded();
    };
    try {
      await kind.work({ job, signal, update });
    } catch (error) {
      // Thrown on, it makes the queue run the job again.
      if (isInterruption(error, signal)) throw error;
      if (!(error instanceof Superseded)) {
        const { status, message, cause } = ApiError.from(error);
        this.log.error({ requestId: job.origin.requestId, job: id, status, error: cause }, `An ${kind.name} failed`);
        await ifOwn.set({ ...kind.whenFailed(), error: message, status: 'failed' }).execute();
      }
      await kind.cleanUp?.(id);
    }
  }

  /** Takes the job over from any earlier run, or puts it back if its tenant is running as many as it may. */
  private claim<Row extends Job>(kind: JobKind<Row>, id: string): Promise<Row | undefined> {
    return this.db.transaction().execute(async (within) => {
      const jobs = asJobTables(within).selectFrom(jobTableOf(kind.name)).select(['tenant', 'status']);
      const job = await jobs.where('id', '=', id).where('status', 'in', UNFINISHED).executeTakeFirst();
      if (!job) return undefined;
      await lockTenant(within, kind.name, job.tenant);
      const running = await jobs.where('tenant', '=', job.tenant).where('status', '=', 'in-progress').execute();
      if (job.status === 'pending' && running.length >= kind.runningPerTenant) {
        await this.queue.send(kind.name, id, { within, afterSeconds: 1 });
        return undefined;
      }
      const changes = { ...kind.whenClaimed, status: 'in-progress', run_id: randomUUID() };
      return (await ifUnfinished(within, kind.name, id).set(changes).returningAll().executeTakeFirst()) as
        Row | undefined;
    });
  }

  private async abandon<Row extends Job>(kind: JobKind<Row>, id: string): Promise<void> {
    const error = `The ${kind.name} was interrupted too many times.`;
    await ifUnfinished(this.db, kind.name, id)
      .set({ ...kind.whenFailed(), error, status: 'failed', run_id: null })
      .execute();
    await kind.cleanUp?.(id);
  }
}

const ifUnfinished = (db: Kysely<Tables>, kind: string, id: string) =>
  asJobTables(db).updateTable(jobTableOf(kind)).where('id', '=', id).where('status', 'in', UNFINISHED);
