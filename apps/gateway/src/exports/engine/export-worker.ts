import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import type { Policy } from '#access';
import { POLICY } from '#nest-auth';
import { Database, isDatabaseOutage } from '../../database/database.js';
import { AuthorizedFhirClient } from '../../fhir-client/index.js';
import { ApiError } from '../../http/api-error.js';
import { JobQueue, Superseded, type JobHandler } from '../../jobs/job-queue.js';
import { SealedFiles } from '../../jobs/sealed-files.js';
import { LOG, type Log } from '../../observability/log.js';
import { SETTINGS, type Settings } from '../../settings/settings.js';
import { SmartIdentities } from '../../smart/grants/smart-identities.js';
import { decideContent } from '../export-access.js';
import { DOWNLOAD, ExportFiles } from '../export-files.js';
import { EXPORT_QUEUE, ExportJobs, UNFINISHED } from '../export-jobs.js';
import type { ExportRow } from '../export.tables.js';
import { assemble } from '../formats/assemble.js';
import { ExportRun } from './export-run.js';
import { PartWriter } from './part-writer.js';
import { searchesOf } from './searches.js';
import { Source } from '../../jobs/source.js';

const WAIT_FOR_TURN_SECONDS = 1;

@Injectable()
export class ExportWorker implements JobHandler {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(POLICY) private readonly policy: Policy,
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    private readonly queue: JobQueue,
    private readonly jobs: ExportJobs,
    private readonly files: ExportFiles,
    private readonly sealed: SealedFiles,
    private readonly client: AuthorizedFhirClient,
    private readonly identities: SmartIdentities,
  ) {
    queue.handle(EXPORT_QUEUE, this);
  }

  async run(id: string, signal: AbortSignal): Promise<void> {
    const job = await this.claim(id);
    if (!job) return;
    try {
      await this.runFor(job, signal).toEnd();
      await this.complete(job);
    } catch (error) {
      // Interrupted, not failed: the queue runs it again.
      if (signal.aborted || isDatabaseOutage(error)) throw error;
      if (!(error instanceof Superseded)) await this.fail(job, error);
      await this.discardIfSpent(id);
    }
  }

  async abandon(id: string): Promise<void> {
    const error = 'The export was interrupted too many times.';
    await this.db
      .updateTable('export_jobs')
      .set({ status: 'failed', error, ...this.jobs.ending() })
      .where('id', '=', id)
      .where('status', 'in', UNFINISHED)
      .execute();
    await this.discardIfSpent(id);
  }

  /** Takes the job over, or puts it back if its tenant is running as many as it may. */
  private claim(id: string): Promise<ExportRow | undefined> {
    return this.db.transaction().execute(async (within) => {
      const job = await within
        .selectFrom('export_jobs')
        .select(['tenant', 'status'])
        .where('id', '=', id)
        .where('status', 'in', UNFINISHED)
        .executeTakeFirst();
      if (!job) return undefined;
      await this.jobs.lockTenant(within, job.tenant);
      const running = await within
        .selectFrom('export_jobs')
        .select('id')
        .where((where) => where.and({ tenant: job.tenant, status: 'in-progress' }))
        .execute();
      if (job.status === 'pending' && running.length >= this.settings.exports.runningPerTenant) {
        await this.queue.send(EXPORT_QUEUE, id, { within, afterSeconds: WAIT_FOR_TURN_SECONDS });
        return undefined;
      }
      const claim = within
        .updateTable('export_jobs')
        .set({ status: 'in-progress', run_id: randomUUID(), has_files: true });
      return claim.where('id', '=', id).where('status', 'in', UNFINISHED).returningAll().executeTakeFirst();
    });
  }

  private runFor(job: ExportRow, signal: AbortSignal): ExportRun {
    const { plan, principal, origin } = job;
    const searches = searchesOf(plan, job.transaction_time);
    const tracksKeys =
      searches.length > plan.types.length || plan.referenced.length > 0 || plan.provenance !== undefined;
    return new ExportRun({
      job,
      searches,
      signal,
      // Marked, so that the dashboard does not show each page as a view by the job's creator.
      source: new Source(this.client, { principal, origin: { ...origin, route: `job of ${origin.route}` }, signal }),
      parts: new PartWriter(this.db, this.sealed, job, tracksKeys),
      maxPageSize: this.settings.fhir.maxPageSize,
      checkRights: async () => {
        const now = await this.identities.current(principal);
        if (now?.tenants.includes(job.tenant) && decideContent(this.policy, now, job).allowed) return;
        throw new ApiError(403, 'Whoever started the export no longer has the rights that it needs.');
      },
      assemble: () => assemble(job, this.files),
    });
  }

  private async complete(job: ExportRow): Promise<void> {
    const parts = await this.db
      .selectFrom('export_parts')
      .select(['content', 'bytes', 'file'])
      .where('job_id', '=', job.id)
      .execute();
    const isServed = ({ content }: { content: string }) => job.plan.format === 'ndjson' || content === DOWNLOAD;
    const file_size = parts.filter(isServed).reduce((sum, { bytes }) => sum + bytes, 0);
    if (!(await this.end(job, { status: 'completed', progress: 100, file_size }))) throw new Superseded();
    await this.db.deleteFrom('export_keys').where('job_id', '=', job.id).execute();
    for (const part of parts) if (!isServed(part)) await this.sealed.remove(part.file);
  }

  private async fail(job: ExportRow, thrown: unknown): Promise<void> {
    const { status, message, cause } = ApiError.from(thrown);
    this.log.error({ requestId: job.origin.requestId, job: job.id, status, error: cause }, 'An export failed');
    await this.end(job, { status: 'failed', error: message });
  }

  private async end(
    { id, run_id }: ExportRow,
    result: Pick<ExportRow, 'status'> & Partial<Pick<ExportRow, 'progress' | 'file_size' | 'error'>>,
  ): Promise<boolean> {
    const update = this.db.updateTable('export_jobs').set({ ...result, ...this.jobs.ending() });
    return (await update.where('id', '=', id).where('run_id', '=', run_id).executeTakeFirst()).numUpdatedRows > 0;
  }

  private async discardIfSpent(id: string): Promise<void> {
    const job = await this.db
      .selectFrom('export_jobs')
      .select(['id', 'attempt'])
      .where('id', '=', id)
      .where('status', 'in', ['failed', 'cancelled'])
      .executeTakeFirst();
    if (job) await this.files.discard(job);
  }
}
