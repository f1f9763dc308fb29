import { sql, type Transaction } from 'kysely';
import { referencesIn, referenceTo, type Resource } from '#fhir';
import type { Source } from '../../../core/fhir-client/index.js';
import { releaseSpent } from '../../../platform/async/flat-memory.js';
import type { Database } from '../../../platform/database/database.js';
import type { Tables } from '../../../platform/database/tables.js';
import { Superseded } from '../../../platform/jobs/job-worker.js';
import type { SealedFiles } from '../../../platform/storage/sealed-files.js';
import { folderOf } from '../export-files.js';
import type { Checkpoint, ExportRow } from '../export.tables.js';
import { toLine } from '../formats/ndjson.js';

/** Appends to one run's output. Every write holds the job's row, and goes through only while the run is its own. */
export class PartWriter {
  /** The number of the next part. */
  seq = 0;
  written = 0;
  /** The mean size of a resource in the latest part. */
  resourceBytes?: number;

  /** @param tracksKeys Whether a resource could come twice, or a later step needs to know what was written. */
  constructor(
    private readonly db: Database,
    private readonly sealed: SealedFiles,
    private readonly job: ExportRow,
    private readonly tracksKeys: boolean,
  ) {}

  /** Forgets the parts from this one on. */
  async rewind(seq: number): Promise<void> {
    const { id } = this.job;
    const dropped = await this.fenced({}, async (within) => {
      await within.deleteFrom('export_keys').where('job_id', '=', id).where('seq', '>=', seq).execute();
      return within
        .deleteFrom('export_parts')
        .where('job_id', '=', id)
        .where('seq', '>=', seq)
        .returning('file')
        .execute();
    });
    for (const { file } of dropped) await this.sealed.remove(file);
    const kept = await this.db.selectFrom('export_parts').select('resources').where('job_id', '=', id).execute();
    [this.seq, this.written] = [seq, kept.reduce((sum, { resources }) => sum + resources, 0)];
  }

  /** Writes those resources, all of one type, that have not been written yet. */
  async add(all: Resource[], source: Source, followReferences: boolean): Promise<void> {
    const resources = this.tracksKeys ? await this.unwritten(all) : all;
    if (!resources[0]) return;
    const { plan } = this.job;
    const content = Buffer.from(resources.map((resource) => toLine(resource, plan)).join(''));
    const wanted =
      followReferences && plan.referenced.length > 0
        ? referencesIn(resources).filter(({ type }) => plan.referenced.includes(type))
        : [];
    const part = {
      content: resources[0].resourceType,
      resources: resources.length,
      patients: source.patientsOf(resources),
    };
    await this.append(content, part, async (within) => {
      if (!this.tracksKeys) return;
      await this.addKeys(within, true, resources.map(referenceTo));
      await this.addKeys(
        within,
        false,
        wanted.map(({ key }) => key),
      );
    });
    this.written += resources.length;
    this.resourceBytes = content.length / resources.length;
  }

  async append(
    bytes: Buffer,
    part: { content: string; resources: number; patients: string[] },
    also?: (within: Transaction<Tables>) => Promise<void>,
  ): Promise<void> {
    const file = await this.sealed.write(folderOf(this.job), bytes);
    await this.fenced({}, async (within) => {
      await within
        .insertInto('export_parts')
        .values({ ...part, job_id: this.job.id, seq: this.seq, file, bytes: bytes.length })
        .execute();
      await also?.(within);
    });
    this.seq++;
    releaseSpent(bytes.length);
  }

  async save(checkpoint: Checkpoint, progress: number): Promise<void> {
    await this.fenced({ checkpoint: JSON.stringify(checkpoint), progress }, () => Promise.resolve());
  }

  /** Keys in order: those written, or those that they refer to. */
  async keysAfter(written: boolean, after: string, limit: number): Promise<string[]> {
    const query = this.db
      .selectFrom('export_keys')
      .select('key')
      .where((where) => where.and({ job_id: this.job.id, written }));
    return (await query.where('key', '>', after).orderBy('key').limit(limit).execute()).map(({ key }) => key);
  }

  async writtenAmong(keys: string[]): Promise<Set<string>> {
    const query = sql<{
      key: string;
    }>`select key from export_keys where job_id = ${this.job.id} and written and key = any(${keys})`;
    return new Set((await query.execute(this.db)).rows.map(({ key }) => key));
  }

  private async unwritten(resources: Resource[]): Promise<Resource[]> {
    const seen = await this.writtenAmong(resources.map(referenceTo));
    return resources.filter((resource) => seen.size < seen.add(referenceTo(resource)).size);
  }

  private async addKeys(within: Transaction<Tables>, written: boolean, keys: string[]): Promise<void> {
    await sql`insert into export_keys (job_id, written, key, seq)
      select ${this.job.id}, ${written}, unnest(${[...new Set(keys)]}::text[]), ${this.seq} on conflict do nothing`.execute(
      within,
    );
  }

  private fenced<T>(
    changes: { checkpoint?: string; progress?: number },
    work: (within: Transaction<Tables>) => Promise<T>,
  ): Promise<T> {
    const { id, run_id } = this.job;
    return this.db.transaction().execute(async (within) => {
      const own = await within
        .updateTable('export_jobs')
        .set({ ...changes, has_files: true })
        .where('id', '=', id)
        .where('run_id', '=', run_id)
        .executeTakeFirst();
      if (own.numUpdatedRows === 0n) throw new Superseded();
      return work(within);
    });
  }
}
