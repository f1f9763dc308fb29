import { randomUUID } from 'node:crypto';
import { sql, type Kysely, type Transaction } from 'kysely';
import type { Database } from '../database/database.js';
import type { Tables } from '../database/tables.js';
import { isDatabaseOutage } from '../errors/database-outage.js';
import { Superseded, type JobQueue } from './job-queue.js';

export const UNFINISHED = ['pending', 'in-progress'] as const;

/** The columns that every table of jobs has. `run_id` names the one run that may change the job. */
interface Job {
  id: string;
  tenant: string;
  status: string;
  run_id: string | null;
  error: string | null;
}

type Kind = 'export' | 'import';

const asJobs = (db: Kysely<Tables>) => db as unknown as Kysely<Record<`${Kind}_jobs`, Job>>;

/** Holds off others who would count or start the tenant's jobs, until the transaction ends. */
export async function lockTenant(within: Transaction<Tables>, kind: Kind, tenant: string): Promise<void> {
  await sql`select pg_advisory_xact_lock(hashtextextended(${`${kind}s of ${tenant}`}, 0))`.execute(within);
}

/** Whether a run was interrupted, as opposed to having failed. A handler throws such an error on, and is run again. */
export const isInterruption = (error: unknown, signal: AbortSignal): boolean =>
  signal.aborted || isDatabaseOutage(error) || (error instanceof Error && isDatabaseOutage(error.cause));

/** Sees to it that a job has one run at a time, on whichever replica. */
export class JobRuns<Row extends Job> {
  private readonly table: `${Kind}_jobs`;

  constructor(
    private readonly db: Database,
    private readonly queue: JobQueue,
    private readonly options: { kind: Kind; queue: string; runningPerTenant: number },
  ) {
    this.table = `${options.kind}_jobs`;
  }

  /** Takes the job over from any earlier run, or puts it back if its tenant is running as many as it may. */
  claim(id: string, changes: Partial<Row> = {}): Promise<Row | undefined> {
    const { kind, queue, runningPerTenant } = this.options;
    return this.db.transaction().execute(async (within) => {
      const jobs = asJobs(within).selectFrom(this.table).select(['tenant', 'status']);
      const job = await jobs.where('id', '=', id).where('status', 'in', UNFINISHED).executeTakeFirst();
      if (!job) return undefined;
      await lockTenant(within, kind, job.tenant);
      const running = await jobs.where('tenant', '=', job.tenant).where('status', '=', 'in-progress').execute();
      if (job.status === 'pending' && running.length >= runningPerTenant) {
        await this.queue.send(queue, id, { within, afterSeconds: 1 });
        return undefined;
      }
      const claim = this.ifUnfinished(within, id).set({ ...changes, status: 'in-progress', run_id: randomUUID() });
      return (await claim.returningAll().executeTakeFirst()) as Row | undefined;
    });
  }

  /** Throws {@link Superseded} if the job is no longer this run's. */
  async update(job: Row, changes: Partial<Row>): Promise<void> {
    const { numUpdatedRows } = await this.ifOwn(job)
      .set(changes as Partial<Job>)
      .executeTakeFirst();
    if (numUpdatedRows === 0n) throw new Superseded();
  }

  /** Does nothing if the job is no longer this run's. */
  async fail(job: Row, error: string, changes: Partial<Row>): Promise<void> {
    await this.ifOwn(job)
      .set({ ...changes, error, status: 'failed' })
      .execute();
  }

  async abandon(id: string, changes: Partial<Row>): Promise<void> {
    const error = `The ${this.options.kind} was interrupted too many times.`;
    await this.ifUnfinished(this.db, id)
      .set({ ...changes, error, status: 'failed', run_id: null })
      .execute();
  }

  private ifOwn({ id, run_id }: Row) {
    return asJobs(this.db).updateTable(this.table).where('id', '=', id).where('run_id', '=', run_id);
  }

  private ifUnfinished(db: Kysely<Tables>, id: string) {
    return asJobs(db).updateTable(this.table).where('id', '=', id).where('status', 'in', UNFINISHED);
  }
}
