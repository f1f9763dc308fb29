import { Inject, Injectable } from '@nestjs/common';
import type { Policy } from '#access';
import { POLICY } from '#nest-auth';
import { AuthorizedFhirClient, Source } from '../../../core/fhir-client/index.js';
import { CurrentIdentities } from '../../../core/identity/app-access.js';
import { Database } from '../../../platform/database/database.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { JobQueue, Superseded, type JobHandler } from '../../../platform/jobs/job-queue.js';
import { isInterruption, JobRuns } from '../../../platform/jobs/job-runs.js';
import { LOG, type Log } from '../../../platform/observability/log.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { SealedFiles } from '../../../platform/storage/sealed-files.js';
import { decideContent } from '../export-access.js';
import { DOWNLOAD, ExportFiles } from '../export-files.js';
import { EXPORT_QUEUE, ExportJobs } from '../export-jobs.js';
import type { ExportRow } from '../export.tables.js';
import { assemble } from '../formats/assemble.js';
import { ExportRun } from './export-run.js';
import { PartWriter } from './part-writer.js';
import { searchesOf } from './searches.js';

@Injectable()
export class ExportWorker implements JobHandler {
  private readonly runs: JobRuns<ExportRow>;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(POLICY) private readonly policy: Policy,
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    queue: JobQueue,
    private readonly jobs: ExportJobs,
    private readonly files: ExportFiles,
    private readonly sealed: SealedFiles,
    private readonly client: AuthorizedFhirClient,
    private readonly identities: CurrentIdentities,
  ) {
    const { runningPerTenant } = settings.exports;
    this.runs = new JobRuns(db, queue, { kind: 'export', queue: EXPORT_QUEUE, runningPerTenant });
    queue.handle(EXPORT_QUEUE, this);
  }

  async run(id: string, signal: AbortSignal): Promise<void> {
    const job = await this.runs.claim(id, { has_files: true });
    if (!job) return;
    try {
      await this.runFor(job, signal).toEnd();
      await this.complete(job);
    } catch (error) {
      if (isInterruption(error, signal)) throw error;
      if (!(error instanceof Superseded)) await this.fail(job, error);
      await this.discardIfSpent(id);
    }
  }

  async abandon(id: string): Promise<void> {
    await this.runs.abandon(id, this.jobs.ending());
    await this.discardIfSpent(id);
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
    await this.runs.update(job, { status: 'completed', progress: 100, file_size, ...this.jobs.ending() });
    await this.db.deleteFrom('export_keys').where('job_id', '=', job.id).execute();
    for (const part of parts) if (!isServed(part)) await this.sealed.remove(part.file);
  }

  private async fail(job: ExportRow, thrown: unknown): Promise<void> {
    const { status, message, cause } = ApiError.from(thrown);
    this.log.error({ requestId: job.origin.requestId, job: job.id, status, error: cause }, 'An export failed');
    await this.runs.fail(job, message, this.jobs.ending());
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
