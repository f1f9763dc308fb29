import { setTimeout as sleep } from 'node:timers/promises';
import { classOf, ownersOf, referencesIn, type Query, type Resource } from '#fhir';
import type { Source } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { DOWNLOAD } from '../export-files.js';
import type { Checkpoint, ExportRow } from '../export.tables.js';
import { Shifted, Unordered, walkInOrder } from './ordered-walk.js';
import type { PartWriter } from './part-writer.js';
import { queryOf, type ExportSearch } from './searches.js';

export interface RunContext {
  readonly job: ExportRow;
  readonly searches: readonly ExportSearch[];
  readonly source: Source;
  readonly parts: PartWriter;
  readonly maxPageSize: number;
  readonly signal: AbortSignal;
  /** Throws if the job's creator has lost a right that it uses. */
  checkRights(): Promise<void>;
  /** The finished file, for a format that is more than the parts in a row. */
  assemble(): Promise<AsyncIterable<Buffer> | undefined>;
}

const PAGE_BYTES = 4 << 20;
const KEYS_A_SEARCH = 100;
const RETRY_WAITS_MS = [500, 1500, 3000];
const MAX_SHIFTS = 5;
/** These often carry whole documents, so their first page is small. */
const HEAVY = ['Bundle', 'DiagnosticReport', 'DocumentReference', 'Media'];

/** One run of a job, from its checkpoint to its end: the searches, what they refer to, their Provenance, the file. */
export class ExportRun {
  private at: Checkpoint;
  private unordered = false;
  private pageLimit: number;
  private setbacks = 0;
  private readonly patients?: Set<string>;

  constructor(private readonly context: RunContext) {
    const { checkpoint, plan } = context.job;
    this.at = checkpoint ?? { totals: [], step: 0, seen: 0, parts: 0, partsAtStep: 0 };
    this.pageLimit = context.maxPageSize;
    this.patients = typeof plan.patients === 'object' ? new Set(plan.patients) : undefined;
  }

  async toEnd(): Promise<void> {
    for (;;) {
      try {
        await this.context.parts.rewind(this.at.parts);
        await this.takeSteps();
        return;
      } catch (error) {
        await this.recover(error);
      }
    }
  }

  private async recover(error: unknown): Promise<void> {
    this.context.signal.throwIfAborted();
    const setback = this.setbacks++;
    const failure = error instanceof ApiError ? error : undefined;
    if (error instanceof Unordered || (error instanceof Shifted && setback >= MAX_SHIFTS)) {
      this.unordered = true;
      await this.save({ position: undefined, parts: this.at.partsAtStep });
    } else if (failure?.details.issue === 'too-costly' && this.pageLimit > 2) {
      this.pageLimit = Math.max(2, Math.floor(this.pageLimit / 5));
    } else if (failure && [410, 502, 503, 504].includes(failure.status) && setback < RETRY_WAITS_MS.length) {
      await sleep(RETRY_WAITS_MS[setback], undefined, { signal: this.context.signal });
    } else if (!(error instanceof Shifted)) throw error;
  }

  private async takeSteps(): Promise<void> {
    const { searches, source, job, parts } = this.context;
    await this.context.checkRights();
    if (this.at.totals.length < searches.length) {
      const totals = [];
      for (const search of searches) totals.push((await source.count(search.type, queryOf(search))) ?? null);
      await this.save({ totals });
    }
    const steps = [
      ...searches.map((search, index) =>
        this.at.totals[index] === 0 ? undefined : () => this.search(search, this.at.totals[index] ?? 0),
      ),
      job.plan.referenced.length > 0 && (() => this.byKeys(false, (keys) => this.addReferenced(keys))),
      job.plan.provenance && (() => this.byKeys(true, (keys) => this.addProvenance(keys))),
      () => this.assemble(),
    ];
    for (const [index, step] of steps.entries()) {
      if (index < this.at.step || !step) continue;
      await step();
      [this.unordered, this.pageLimit, parts.resourceBytes] = [false, this.context.maxPageSize, undefined];
      await this.save({ step: index + 1, position: undefined, parts: parts.seq, partsAtStep: parts.seq });
    }
  }

  private async search(search: ExportSearch, expected: number): Promise<void> {
    const { source, parts } = this.context;
    if (this.unordered) {
      for await (const resources of source.pages(search.type, [
        ...queryOf(search),
        ['_count', String(this.pageSize(search.type))],
      ])) {
        await this.add(
          resources.filter((resource) => this.isWanted(resource)),
          true,
        );
        await this.save({});
      }
      return;
    }
    let seen = this.at.position === undefined ? 0 : this.at.seen;
    for await (const { resources, reached } of walkInOrder(source, search, this.at.position, () =>
      this.pageSize(search.type),
    )) {
      await this.add(
        resources.filter((resource) => this.isWanted(resource)),
        true,
      );
      seen += resources.length;
      await this.save(reached === undefined ? {} : { position: reached, seen, parts: parts.seq });
    }
    // The set can only shrink while it is walked. If more are left than were seen, the order was not what it seemed.
    if (seen < expected && seen < ((await source.count(search.type, queryOf(search))) ?? 0)) throw new Unordered();
  }

  private async byKeys(written: boolean, add: (keys: string[]) => Promise<void>): Promise<void> {
    const { parts } = this.context;
    for (let keys; (keys = await parts.keysAfter(written, this.at.position ?? '', KEYS_A_SEARCH)).length > 0;) {
      await add(keys);
      await this.save({ position: keys.at(-1), parts: parts.seq });
    }
  }

  private async addReferenced(keys: string[]): Promise<void> {
    const written = await this.context.parts.writtenAmong(keys);
    const missing = keys.filter((key) => !written.has(key)).map((key) => key.split('/'));
    for (const [type = '', pairs] of Map.groupBy(missing, ([type]) => type)) {
      const ids = pairs.map(([, id]) => id);
      for await (const resources of this.pagesOf(type, [['_id', ids.join(',')]]))
        await this.add(
          resources.filter(({ id }) => ids.includes(id)),
          false,
        );
    }
  }

  private async addProvenance(all: string[]): Promise<void> {
    const keys = all.filter((key) => !key.startsWith('Provenance/'));
    if (keys.length === 0) return;
    const found = (await Array.fromAsync(this.pagesOf('Provenance', [['target', keys.join(',')]]))).flat();
    const newestFirst = found.toSorted((a, b) => Date.parse(String(b.recorded)) - Date.parse(String(a.recorded)));
    const unserved = new Set(keys);
    const isLatestOfSome = (provenance: Resource) =>
      referencesIn(provenance.target).filter(({ key }) => unserved.delete(key)).length > 0;
    await this.add(this.context.job.plan.provenance === 'latest' ? newestFirst.filter(isLatestOfSome) : found, false);
  }

  private async assemble(): Promise<void> {
    for await (const chunk of (await this.context.assemble()) ?? []) {
      this.context.signal.throwIfAborted();
      await this.context.parts.append(chunk, { content: DOWNLOAD, resources: 0, patients: [] });
    }
  }

  private pagesOf(type: string, criteria: Query) {
    const { source, job } = this.context;
    return source.pages(type, [
      ...criteria,
      ['_lastUpdated', `le${job.transaction_time.toISOString()}`],
      ['_count', String(Math.min(this.pageLimit, KEYS_A_SEARCH))],
    ]);
  }

  private async add(resources: Resource[], followReferences: boolean): Promise<void> {
    await this.context.checkRights();
    await this.context.parts.add(resources, this.context.source, followReferences);
  }

  /** The patients are checked here too: a server may ignore a parameter, and none says "has some patient". */
  private isWanted(resource: Resource): boolean {
    if (this.context.job.plan.patients === undefined || classOf(resource.resourceType).kind !== 'patient') return true;
    return ownersOf(resource).some((id) => this.patients?.has(id) ?? true);
  }

  private pageSize(type: string): number {
    const bytes = this.context.parts.resourceBytes ?? (HEAVY.includes(type) ? PAGE_BYTES / 50 : 1);
    return Math.min(this.pageLimit, Math.max(2, Math.floor(PAGE_BYTES / bytes)));
  }

  private async save(changes: Partial<Checkpoint>): Promise<void> {
    const next = { ...this.at, ...changes };
    if (next.parts > this.at.parts) this.setbacks = 0;
    const total = next.totals.reduce<number>((sum, one) => sum + (one ?? 0), 0);
    await this.context.parts.save(
      next,
      Math.min(99, Math.floor((100 * this.context.parts.written) / Math.max(total, 1))),
    );
    this.at = next;
  }
}
