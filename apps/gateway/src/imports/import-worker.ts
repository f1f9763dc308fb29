import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Rights, type Policy } from '#access';
import { POLICY } from '#nest-auth';
import { Database, isDatabaseOutage } from '../database/database.js';
import { AuthorizedFhirClient } from '../fhir-client/index.js';
import { ApiError } from '../http/api-error.js';
import { JobQueue, Superseded, type JobHandler } from '../jobs/job-queue.js';
import { Source } from '../jobs/source.js';
import { LOG, type Log } from '../observability/log.js';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { SmartIdentities } from '../smart/grants/smart-identities.js';
import type { ImportContext } from './import-context.js';
import { IMPORT_QUEUE, ImportJobs } from './import-jobs.js';
import type { ImportRow } from './import.tables.js';
import { load } from './loading/load.js';
import { reconcile } from './loading/reconcile.js';
import { rollBack } from './loading/roll-back.js';
import { plan } from './planning/plan.js';
import { RecordCodec } from './staging/record-codec.js';
import { Stager } from './staging/stager.js';

const UNFINISHED = ['pending', 'in-progress'] as const;

@Injectable()
export class ImportWorker implements JobHandler {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(POLICY) private readonly policy: Policy,
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    private readonly queue: JobQueue,
    private readonly jobs: ImportJobs,
    private readonly codec: RecordCodec,
    private readonly stager: Stager,
    private readonly client: AuthorizedFhirClient,
    private readonly identities: SmartIdentities,
  ) {
    queue.handle(IMPORT_QUEUE, this);
  }

  async run(id: string, signal: AbortSignal): Promise<void> {
    const job = await this.claim(id);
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
      await this.update(job, { phase: 'load' });
      await load(context);
      await this.update(job, { phase: 'check' });
      await this.finish(job, { status: 'completed', verified: job.dry_run ? null : await reconcile(context) });
    } catch (error) {
      // Interrupted, not failed: the queue runs it again.
      if (signal.aborted || isDatabaseOutage(error)) throw error;
      if (error instanceof Superseded) return;
      const { status, message, cause } = ApiError.from(error);
      this.log.error({ requestId: job.origin.requestId, job: id, status, error: cause }, 'An import failed');
      await this.update(job, { status: 'failed', error: message, finished_at: new Date() });
    }
  }

  async abandon(id: string): Promise<void> {
    const failure = {
      status: 'failed',
      error: 'The import was interrupted too many times.',
      run_id: null,
      finished_at: new Date(),
    } as const;
    await this.db
      .updateTable('import_jobs')
      .set(failure)
      .where('id', '=', id)
      .where('status', 'in', UNFINISHED)
      .execute();
  }

  /** A tenant's imports run one at a time, so that each matches against all that the one before has loaded. */
  private claim(id: string): Promise<ImportRow | undefined> {
    return this.db.transaction().execute(async (within) => {
      const job = await within
        .selectFrom('import_jobs')
        .select('tenant')
        .where('id', '=', id)
        .where('status', 'in', UNFINISHED)
        .executeTakeFirst();
      if (!job) return undefined;
      await sql`select pg_advisory_xact_lock(hashtextextended(${`imports of ${job.tenant}`}, 0))`.execute(within);
      const running = within
        .selectFrom('import_jobs')
        .select('id')
        .where((where) => where.and({ tenant: job.tenant, status: 'in-progress' }));
      if (await running.where('id', '!=', id).executeTakeFirst()) {
        await this.queue.send(IMPORT_QUEUE, id, { within, afterSeconds: 1 });
        return undefined;
      }
      return within
        .updateTable('import_jobs')
        .set({ status: 'in-progress', run_id: randomUUID() })
        .where('id', '=', id)
        .where('status', 'in', UNFINISHED)
        .returningAll()
        .executeTakeFirst();
    });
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
        await this.update(job, { status: 'in-progress' });
        const now = await this.identities.current(job.principal);
        if (now?.tenants.includes(job.tenant) && Rights.of(this.policy, now).decidePolicy('CanManageUsers').allowed)
          return;
        throw new ApiError(403, 'Whoever started the import is no longer an administrator of the tenant.');
      },
    };
  }

  private async finish(job: ImportRow, result: Partial<Pick<ImportRow, 'status' | 'verified'>>): Promise<void> {
    await this.jobs.eraseContents(job.id, job.dry_run || result.status === 'rolled-back');
    await this.update(job, { ...result, finished_at: new Date() });
  }

  private async update(
    { id, run_id }: ImportRow,
    changes: Partial<Pick<ImportRow, 'status' | 'phase' | 'verified' | 'error' | 'finished_at'>>,
  ): Promise<void> {
    const { numUpdatedRows } = await this.db
      .updateTable('import_jobs')
      .set(changes)
      .where('id', '=', id)
      .where('run_id', '=', run_id)
      .executeTakeFirst();
    if (numUpdatedRows === 0n) throw new Superseded();
  }
}
