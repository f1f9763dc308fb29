import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { sql } from 'kysely';
import { withFlatMemory } from '../../platform/async/flat-memory.js';
import { Database } from '../../platform/database/database.js';
import { LOG, type Log } from '../../platform/observability/log.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { SealedFiles } from '../../platform/storage/sealed-files.js';
import type { ExportRow } from './export.tables.js';

/** The `content` of the parts of an assembled JSON or zip file. */
export const DOWNLOAD = 'download';

export interface Output {
  readonly type: string;
  readonly count: number;
  readonly bytes: number;
}

type Job = Pick<ExportRow, 'id' | 'attempt'>;

/** The dashboard looks back 30 days. */
const KEEP_ROWS_MS = 35 * 86_400_000;
const MAX_SWEEP_SECONDS = 60;

export const folderOf = ({ id, attempt }: Job): string => `exports/${id}-${attempt}`;

/** A job's output: a numbered run of small encrypted parts. */
@Injectable()
export class ExportFiles implements OnApplicationBootstrap, OnModuleDestroy {
  private timer?: NodeJS.Timeout;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
    private readonly sealed: SealedFiles,
  ) {}

  outputs({ id }: Job): Promise<Output[]> {
    return this.db
      .selectFrom('export_parts')
      .select([
        'content as type',
        sql<number>`sum(resources)::float8`.as('count'),
        sql<number>`sum(bytes)::float8`.as('bytes'),
      ])
      .where('job_id', '=', id)
      .where('content', '!=', DOWNLOAD)
      .groupBy('content')
      .orderBy(sql`min(seq)`)
      .execute();
  }

  /** Each chunk of a resource type is whole lines of NDJSON. The parts are listed at once, and read as they are taken. */
  async read({ id }: Job, contents: readonly string[]): Promise<AsyncGenerator<Buffer>> {
    const parts = await this.db
      .selectFrom('export_parts')
      .select(['file', 'content'])
      .where('job_id', '=', id)
      .orderBy('seq')
      .execute();
    const names = contents
      .flatMap((content) => parts.filter((part) => part.content === content))
      .map(({ file }) => file);
    const { sealed } = this;
    return withFlatMemory(
      (async function* () {
        for (const name of names) yield await sealed.read(name);
      })(),
    );
  }

  async patients({ id }: Job, types: readonly string[]): Promise<string[]> {
    const query = sql<{
      id: string;
    }>`select distinct unnest(patients) as id from export_parts where job_id = ${id} and content = any(${types})`;
    return (await query.execute(this.db)).rows.map((row) => row.id);
  }

  async discard(job: Job): Promise<void> {
    await this.sealed.remove(folderOf(job));
    await this.db.transaction().execute(async (within) => {
      const same = await within
        .updateTable('export_jobs')
        .set({ has_files: false })
        .where((where) => where.and({ id: job.id, attempt: job.attempt }))
        .executeTakeFirst();
      if (same.numUpdatedRows === 0n) return;
      for (const table of ['export_parts', 'export_keys'] as const)
        await within.deleteFrom(table).where('job_id', '=', job.id).execute();
    });
  }

  onApplicationBootstrap(): void {
    const sweep = () =>
      void this.sweep().catch((error: unknown) => this.log.warn({ error }, 'Removing expired exports failed'));
    this.timer = setInterval(sweep, Math.min(this.settings.exports.lifetimeSeconds, MAX_SWEEP_SECONDS) * 1000).unref();
  }

  onModuleDestroy(): void {
    clearInterval(this.timer);
  }

  /** Removes what has expired, and what a crash left behind. Replicas may do so at the same time. */
  private async sweep(): Promise<void> {
    const spent = await this.db
      .selectFrom('export_jobs')
      .select(['id', 'attempt'])
      .where('has_files', '=', true)
      .where((where) =>
        where.or([
          where('deleted', '=', true),
          where('expires_at', '<=', new Date()),
          where('status', 'in', ['failed', 'cancelled']),
        ]),
      )
      .execute();
    for (const job of spent) await this.discard(job);
    await this.db
      .deleteFrom('export_jobs')
      .where('has_files', '=', false)
      .where('finished_at', '<', new Date(Date.now() - KEEP_ROWS_MS))
      .execute();
  }
}
