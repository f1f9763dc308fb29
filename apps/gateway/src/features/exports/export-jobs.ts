import { randomBytes } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { sql, type Transaction } from 'kysely';
import { Rights, searchReach, type Policy } from '#access';
import { POLICY } from '#nest-auth';
import { AuditTrail } from '../../core/audit/audit-trail.js';
import type { Caller } from '../../core/caller/caller.js';
import { Database } from '../../platform/database/database.js';
import type { Tables } from '../../platform/database/tables.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { JobQueue } from '../../platform/jobs/job-queue.js';
import { lockTenant, UNFINISHED } from '../../platform/jobs/job-table.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { decideExport } from './export-access.js';
import { ExportFiles } from './export-files.js';
import type { ExportPlan } from './export-plan.js';
import type { ExportRow } from './export.tables.js';

export const EXPORT_QUEUE = 'export';

/** Lets writes that were under way at `transactionTime` commit before the first search. */
const SETTLE_SECONDS = 1;
const MAX_LISTED = 1000;

/** The life of a job as its callers see it. Another's job is the same 404 as an absent one. */
@Injectable()
export class ExportJobs {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(POLICY) private readonly policy: Policy,
    private readonly db: Database,
    private readonly queue: JobQueue,
    private readonly files: ExportFiles,
    private readonly audit: AuditTrail,
  ) {}

  create(caller: Caller, plan: ExportPlan): Promise<ExportRow> {
    const { principal, origin } = caller;
    const id = `export-${randomBytes(16).toString('hex')}`;
    const types = [...plan.types, ...plan.referenced, ...(plan.provenance ? ['Provenance'] : [])];
    const values = {
      id,
      kind: plan.bulk ? ('bulk' as const) : ('api' as const),
      tenant: principal.tenant,
      owner_id: principal.id,
      principal: JSON.stringify(principal),
      origin: JSON.stringify(origin),
      reach: JSON.stringify(searchReach(Rights.of(this.policy, principal), types)),
      plan: JSON.stringify(plan),
      transaction_time: new Date(),
    };
    return this.audited(caller, 'C', 'export-start', id, () =>
      this.enqueue(principal.tenant, (within) =>
        within.insertInto('export_jobs').values(values).returningAll().executeTakeFirstOrThrow(),
      ),
    );
  }

  list(caller: Caller): Promise<ExportRow[]> {
    return this.visible(caller).orderBy('created_at', 'desc').limit(MAX_LISTED).execute();
  }

  async find(caller: Caller, id: string): Promise<ExportRow> {
    const job = /^export-[\da-f]{32}$/.test(id)
      ? await this.visible(caller).where('id', '=', id).executeTakeFirst()
      : undefined;
    if (!job) throw ApiError.notYours('There is no such export.');
    return job;
  }

  async cancel(caller: Caller, job: ExportRow): Promise<void> {
    await this.audited(caller, 'U', 'export-cancel', job.id, async () => {
      if (!(await this.stop(job))) throw new ApiError(409, 'The export has already finished.');
      await this.files.discard(job);
    });
  }

  async delete(caller: Caller, job: ExportRow): Promise<void> {
    await this.audited(caller, 'D', 'export-delete', job.id, async () => {
      await this.stop(job);
      await this.db.updateTable('export_jobs').set({ deleted: true }).where('id', '=', job.id).execute();
      await this.files.discard(job);
    });
  }

  /** It starts afresh, and still as its creator. */
  retry(caller: Caller, job: ExportRow): Promise<ExportRow> {
    const notFailed = () => new ApiError(409, 'Only a failed export can be retried.');
    return this.audited(caller, 'U', 'export-retry', job.id, async () => {
      if (job.status !== 'failed') throw notFailed();
      await this.files.discard(job);
      const fresh = {
        status: 'pending',
        checkpoint: null,
        progress: 0,
        error: null,
        finished_at: null,
        expires_at: null,
      } as const;
      return this.enqueue(job.tenant, (within) =>
        within
          .updateTable('export_jobs')
          .set({ ...fresh, attempt: job.attempt + 1, transaction_time: new Date() })
          .where((where) => where.and({ id: job.id, status: 'failed', attempt: job.attempt, deleted: false }))
          .returningAll()
          .executeTakeFirstOrThrow(notFailed),
      );
    });
  }

  /** The columns that end a job. */
  ending() {
    return {
      run_id: null,
      finished_at: new Date(),
      expires_at: new Date(Date.now() + this.settings.exports.lifetimeSeconds * 1000),
    };
  }

  private async stop({ id }: ExportRow): Promise<boolean> {
    const update = this.db.updateTable('export_jobs').set({ status: 'cancelled', ...this.ending() });
    return (await update.where('id', '=', id).where('status', 'in', UNFINISHED).executeTakeFirst()).numUpdatedRows > 0;
  }

  private enqueue(tenant: string, store: (within: Transaction<Tables>) => Promise<ExportRow>): Promise<ExportRow> {
    const limit = this.settings.exports.unfinishedPerTenant;
    return this.db.transaction().execute(async (within) => {
      await lockTenant(within, 'export', tenant);
      const unfinished = await within
        .selectFrom('export_jobs')
        .select('id')
        .where('tenant', '=', tenant)
        .where('status', 'in', UNFINISHED)
        .execute();
      if (unfinished.length >= limit)
        throw new ApiError(429, `The tenant is at its limit of ${limit} unfinished exports.`, {
          retryAfterSeconds: 30,
        });
      const job = await store(within);
      await this.queue.send(EXPORT_QUEUE, job.id, { within, afterSeconds: SETTLE_SECONDS });
      return job;
    });
  }

  /** An app sees the jobs that it began. A user sees their own, and whoever may delete exports sees the tenant's. */
  private visible({ principal }: Caller) {
    const isApp = principal.scopes !== undefined;
    const seesAll = !isApp && Rights.of(this.policy, principal).decidePolicy('CanDeleteExports').allowed;
    return this.db
      .selectFrom('export_jobs')
      .selectAll()
      .where((where) => where.and({ tenant: principal.tenant, deleted: false }))
      .where((where) => where.or([where('expires_at', 'is', null), where('expires_at', '>', new Date())]))
      .$if(!seesAll, (query) => query.where('owner_id', '=', principal.id))
      .$if(isApp, (query) => query.where(sql`principal->>'clientId'`, '=', principal.clientId));
  }

  private audited<T>(
    caller: Caller,
    action: 'C' | 'U' | 'D',
    interaction: string,
    id: string,
    work: () => Promise<T>,
  ): Promise<T> {
    const { rule } = decideExport(this.policy, caller.principal);
    return this.audit.change(
      caller,
      { category: 'data', action, interaction, rule, resources: [`Export/${id}`] },
      work,
    );
  }
}
