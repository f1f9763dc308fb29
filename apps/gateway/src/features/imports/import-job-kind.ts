import { Inject, Injectable } from '@nestjs/common';
import { Rights, type Policy } from '#access';
import { POLICY } from '#nest-auth';
import { callerOfJob } from '../../core/caller/caller.js';
import { AuthorizedFhirClient, Source } from '../../core/fhir-client/index.js';
import { CurrentIdentities } from '../../core/identity/app-access.js';
import { Database } from '../../platform/database/database.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { JobWorker, type JobKind, type JobRun } from '../../platform/jobs/job-worker.js';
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
export class ImportJobKind implements JobKind<ImportRow> {
  readonly name = IMPORT_QUEUE;
  /** One at a time, so that each matches against all that the one before has loaded. */
  readonly runningPerTenant = 1;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(POLICY) private readonly policy: Policy,
    private readonly db: Database,
    worker: JobWorker,
    private readonly jobs: ImportJobs,
    private readonly codec: RecordCodec,
    private readonly stager: Stager,
    private readonly client: AuthorizedFhirClient,
    private readonly identities: CurrentIdentities,
  ) {
    worker.register(this);
  }

  whenFailed(): Partial<ImportRow> {
    return { finished_at: new Date() };
  }

  async work(run: JobRun<ImportRow>): Promise<void> {
    const { job } = run;
    const context = this.contextOf(run);
    await context.carryOn();
    if (job.phase === 'roll-back') {
      await rollBack(context);
      await this.finish(run, { status: 'rolled-back' });
      return;
    }
    if (job.phase === 'plan') await plan(context);
    await run.update({ phase: 'load' });
    await load(context);
    await run.update({ phase: 'check' });
    await this.finish(run, { status: 'completed', verified: job.dry_run ? null : await reconcile(context) });
  }

  private contextOf(run: JobRun<ImportRow>): ImportContext {
    const { job, signal } = run;
    const { db, settings, codec, stager, client } = this;
    const caller = callerOfJob(job, signal);
    return {
      job,
      db,
      settings,
      codec,
      stager,
      source: new Source(client, caller),
      fhir: client.for(caller),
      execute: ({ body, ...request }) =>
        client.execute(caller, { ...request, query: [], base: '', body: () => Promise.resolve(body) }),
      carryOn: async () => {
        signal.throwIfAborted();
        await run.update({ status: 'in-progress' });
        const now = await this.identities.current(job.principal);
        if (!now?.tenants.includes(job.tenant) || !Rights.of(this.policy, now).decidePolicy('CanManageUsers').allowed)
          throw new ApiError(403, 'Whoever started the import is no longer an administrator of the tenant.');
        // Its writes are judged by the roles that it began with.
        if (now.roles.length < job.principal.roles.length)
          throw new ApiError(403, 'Whoever started the import has lost a role. An administrator can resume it.');
      },
    };
  }

  private async finish(run: JobRun<ImportRow>, result: Partial<Pick<ImportRow, 'status' | 'verified'>>): Promise<void> {
    const { job } = run;
    await this.jobs.eraseContents(job.id, job.dry_run || result.status === 'rolled-back');
    await run.update({ ...result, finished_at: new Date() });
  }
}
