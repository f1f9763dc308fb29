import { Inject, Injectable } from '@nestjs/common';
import { Rights, type Policy } from '#access';
import { POLICY } from '#nest-auth';
import { AuthorizedFhirClient, Source } from '../../core/fhir-client/index.js';
import { CurrentIdentities } from '../../core/identity/app-access.js';
import { Database } from '../../platform/database/database.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { JobQueue, Superseded, type JobHandler } from '../../platform/jobs/job-queue.js';
import { isInterruption, JobRuns } from '../../platform/jobs/job-runs.js';
import { LOG, type Log } from '../../platform/observability/log.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import type { ImportContext } from './import-context.js';
import { IMPORT_QUEUE, ImportJobs } from './import-jobs.js';
import type { ImportRow } from './import.tables.js';
import { load } from './loading/load.js';
import { reconcile } from './loading/reconcile.js';
import { rollBack } from './loading/roll-back.js';
import { plan } from './planning/plan.js';
import { RecordCodec } from './staging/record-codec.js';
import { Stager } from './staging/stager.js';

@Injectable()
export class ImportWorker implements JobHandler {
  private readonly runs: JobRuns<ImportRow>;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(POLICY) private readonly policy: Policy,
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    queue: JobQueue,
    private readonly jobs: ImportJobs,
    private readonly codec: RecordCodec,
    private readonly stager: Stager,
    private readonly client: AuthorizedFhirClient,
    private readonly identities: CurrentIdentities,
  ) {
    // One at a time, so that each matches against all that the one before has loaded.
    this.runs = new JobRuns(db, queue, { kind: 'import', queue: IMPORT_QUEUE, runningPerTenant: 1 });
    queue.handle(IMPORT_QUEUE, this);
  }

  async run(id: string, signal: AbortSignal): Promise<void> {
    const job = await this.runs.claim(id);
    if (!job) return;
    const context = this.contextOf(job, signal);
    try {
      await context.carryOn();
      if (job.phase === 'roll-back') {
        await rollBack(context);
        await this.finish(job, { status: 'rolled-back' });
        return;
      }
      if (job.phase === 'plan') await plan(context);
      await this.runs.update(job, { phase: 'load' });
      await load(context);
      await this.runs.update(job, { phase: 'check' });
      await this.finish(job, { status: 'completed', verified: job.dry_run ? null : await reconcile(context) });
    } catch (error) {
      if (isInterruption(error, signal)) throw error;
      if (error instanceof Superseded) return;
      const { status, message, cause } = ApiError.from(error);
      this.log.error({ requestId: job.origin.requestId, job: id, status, error: cause }, 'An import failed');
      await this.runs.fail(job, message, { finished_at: new Date() });
    }
  }

  abandon(id: string): Promise<void> {
    return this.runs.abandon(id, { finished_at: new Date() });
  }

  private contextOf(job: ImportRow, signal: AbortSignal): ImportContext {
    const { db, settings, codec, stager, client } = this;
    const caller = { principal: job.principal, origin: { ...job.origin, route: `job of ${job.origin.route}` }, signal };
    return {
      job,
      db,
      settings,
      codec,
      stager,
      source: new Source(client, caller),
      execute: ({ body, ...request }) =>
        client.execute(caller, { ...request, query: [], base: '', body: () => Promise.resolve(body) }),
      carryOn: async () => {
        signal.throwIfAborted();
        await this.runs.update(job, { status: 'in-progress' });
        const now = await this.identities.current(job.principal);
        if (!now?.tenants.includes(job.tenant) || !Rights.of(this.policy, now).decidePolicy('CanManageUsers').allowed)
          throw new ApiError(403, 'Whoever started the import is no longer an administrator of the tenant.');
        // Its writes are judged by the roles that it began with.
        if (now.roles.length < job.principal.roles.length)
          throw new ApiError(403, 'Whoever started the import has lost a role. An administrator can resume it.');
      },
    };
  }

  private async finish(job: ImportRow, result: Partial<Pick<ImportRow, 'status' | 'verified'>>): Promise<void> {
    await this.jobs.eraseContents(job.id, job.dry_run || result.status === 'rolled-back');
    await this.runs.update(job, { ...result, finished_at: new Date() });
  }
}
