import { Inject, Injectable } from '@nestjs/common';
import type { Policy } from '#access';
import { POLICY } from '#nest-auth';
import { callerOfJob } from '../../../core/caller/caller.js';
import { AuthorizedFhirClient, Source } from '../../../core/fhir-client/index.js';
import { CurrentIdentities } from '../../../core/identity/app-access.js';
import { Database } from '../../../platform/database/database.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { JobWorker, type JobKind, type JobRun } from '../../../platform/jobs/job-worker.js';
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
export class ExportJobKind implements JobKind<ExportRow> {
  readonly name = EXPORT_QUEUE;
  readonly runningPerTenant: number;
  readonly whenClaimed = { has_files: true };

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(POLICY) private readonly policy: Policy,
    private readonly db: Database,
    worker: JobWorker,
    private readonly jobs: ExportJobs,
    private readonly files: ExportFiles,
    private readonly sealed: SealedFiles,
    private readonly client: AuthorizedFhirClient,
    private readonly identities: CurrentIdentities,
  ) {
    this.runningPerTenant = settings.exports.runningPerTenant;
    worker.register(this);
  }

  whenFailed(): Partial<ExportRow> {
    return this.jobs.ending();
  }

  async work(run: JobRun<ExportRow>): Promise<void> {
    await this.runFor(run).toEnd();
    await this.complete(run);
  }

  async cleanUp(id: string): Promise<void> {
    const job = await this.db
      .selectFrom('export_jobs')
      .select(['id', 'attempt'])
      .where('id', '=', id)
      .where('status', 'in', ['failed', 'cancelled'])
      .executeTakeFirst();
    if (job) await this.files.discard(job);
  }

  private runFor({ job, signal }: JobRun<ExportRow>): ExportRun {
    const { plan, principal } = job;
    const searches = searchesOf(plan, job.transaction_time);
    const tracksKeys =
      searches.length > plan.types.length || plan.referenced.length > 0 || plan.provenance !== undefined;
    return new ExportRun({
      job,
      searches,
      signal,
      source: new Source(this.client, callerOfJob(job, signal)),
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

  private async complete(run: JobRun<ExportRow>): Promise<void> {
    const { job } = run;
    const parts = await this.db
      .selectFrom('export_parts')
      .select(['content', 'bytes', 'file'])
      .where('job_id', '=', job.id)
      .execute();
    const isServed = ({ content }: { content: string }) => job.plan.format === 'ndjson' || content === DOWNLOAD;
    const file_size = parts.filter(isServed).reduce((sum, { bytes }) => sum + bytes, 0);
    await run.update({ status: 'completed', progress: 100, file_size, ...this.jobs.ending() });
    await this.db.deleteFrom('export_keys').where('job_id', '=', job.id).execute();
    for (const part of parts) if (!isServed(part)) await this.sealed.remove(part.file);
  }
}
