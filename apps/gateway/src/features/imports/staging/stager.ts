import { basename } from 'node:path';
import { Inject, Injectable } from '@nestjs/common';
import { sql, type Transaction } from 'kysely';
import { stampTenant } from '#access';
import { isId, isObject, isResourceType, valuesAt, type Resource } from '#fhir';
import { MAX_RECORD_BYTES, validate, type SourceItem } from '#migration';
import { releaseSpent } from '../../../platform/async/flat-memory.js';
import { Database } from '../../../platform/database/database.js';
import type { Tables } from '../../../platform/database/tables.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { RecordCodec, type Target } from './record-codec.js';

const ITEMS_AN_INSERT = 500;
/** As JSON. Large records are stored sooner, so that an upload is never in memory all at once. */
const LENGTH_AN_INSERT = 8 << 20;
const MAX_TEXT = 2000;
const UUID_URN = /^urn:uuid:([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/i;

type RecordItem = Exclude<SourceItem, { note: string }>;

/** Text that PostgreSQL can hold. */
export const storable = (text: string): string => text.slice(0, MAX_TEXT).toWellFormed().replaceAll('\0', '');

/** What the source's server put in `meta` is not the record's content. */
function stripServerMeta(resource: Resource): void {
  stampTenant(resource, undefined);
  const { versionId, lastUpdated, source, ...meta } = (resource.meta ?? {}) as Record<string, unknown>;
  if (Object.keys(meta).length > 0) resource.meta = meta;
  else delete resource.meta;
}

/** Validates what a source gives and stores it, a few hundred records at a time. Nothing reaches the FHIR server yet. */
@Injectable()
export class Stager {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly db: Database,
    private readonly codec: RecordCodec,
  ) {}

  /** All or nothing. */
  async receive(importId: string, items: AsyncIterable<SourceItem> | Iterable<SourceItem>): Promise<void> {
    const { maxRecords } = this.settings.imports;
    await this.db.transaction().execute(async (within) => {
      const job = await within
        .selectFrom('import_jobs')
        .select(['status', 'records'])
        .where('id', '=', importId)
        .forUpdate()
        .executeTakeFirst();
      if (job?.status !== 'receiving')
        throw new ApiError(409, 'The import has been started, and takes no more records.');
      let [records, held, length]: [number, SourceItem[], number] = [job.records, [], 0];
      const flush = async () => {
        records = await this.insert(within, importId, records, held);
        if (records > maxRecords)
          throw new ApiError(
            413,
            `The import has more than the limit of ${maxRecords} records (CHARTGATE_IMPORT_MAX_RECORDS).`,
          );
        [held, length] = [[], 0];
      };
      for await (const item of items) {
        length += JSON.stringify(item).length;
        if (held.push(item) === ITEMS_AN_INSERT || length >= LENGTH_AN_INSERT) await flush();
      }
      await flush();
      await within.updateTable('import_jobs').set({ records }).where('id', '=', importId).execute();
    });
  }

  /** Numbers records from `first`, and gives the next number. */
  async insert(
    within: Transaction<Tables>,
    import_id: string,
    first: number,
    items: SourceItem[],
    stub = false,
  ): Promise<number> {
    const notes = items.flatMap((item) =>
      'note' in item ? [{ import_id, file: storable(item.file), line: item.line, note: storable(item.note) }] : [],
    );
    if (notes.length > 0) await within.insertInto('import_notes').values(notes).execute();
    const staged = items
      .filter((item) => !('note' in item))
      .map((item, index) => this.stage(import_id, first + index, item as RecordItem));
    if (staged.length === 0) return first;

    await within
      .insertInto('import_records')
      .values(staged.map(({ row }) => ({ ...row, stub })))
      .execute();
    const pairs = (list: (one: (typeof staged)[number]) => string[]) => {
      const all = staged.flatMap((one) => list(one).map((text) => [text, one.row.seq] as const));
      return sql`select ${import_id}, * from unnest(${all.map(([text]) => text)}::text[], ${all.map(([, seq]) => seq)}::int[])`;
    };
    await sql`insert into import_names (import_id, name, seq) ${pairs(({ names }) => names)}`.execute(within);
    await sql`insert into import_links (import_id, key, seq) ${pairs(({ targets }) => [...new Set(targets.map(({ key }) => key))])}`.execute(
      within,
    );
    const targets = new Map(
      staged
        .flatMap((one) => one.targets)
        .map((target) => [target.key, { ...target, reference: storable(target.reference) }]),
    );
    await sql`insert into import_targets (import_id, key, names, reference)
      select ${import_id}, * from json_to_recordset(${JSON.stringify([...targets.values()])}) as t(key text, names text[], reference text)
      on conflict do nothing`.execute(within);
    releaseSpent(staged.reduce((sum, { row }) => sum + (row.body?.length ?? 0), 0));
    return first + staged.length;
  }

  private stage(import_id: string, seq: number, item: RecordItem) {
    const { codec } = this;
    const [file, given] = [storable(item.file), 'resource' in item && isObject(item.resource) ? item.resource : {}];
    const named = 'error' in item ? item.type : given.resourceType;
    const fullUrl = 'fullUrl' in item ? item.fullUrl : undefined;
    const { checked, errors, warnings } =
      'error' in item ? { checked: undefined, errors: [item.error], warnings: [] } : validate(item.resource);
    const type = typeof named === 'string' && isResourceType(named) ? named : 'Unknown';
    const ownId = isId(given.id) ? given.id : UUID_URN.exec(fullUrl ?? '')?.[1];
    const place = { import_id, seq, file, line: item.line, type, source_id: ownId ?? null, warnings };
    // A rejected record keeps its names, so that what depends on it is told why.
    const names = codec.namesOf(type, given, file, fullUrl);
    const rejected = (cause: string) => ({
      row: { ...place, body: null, outcome: 'rejected' as const, cause: storable(cause) },
      names,
      targets: [] as Target[],
    });
    if (!checked) return rejected(errors.join('; '));

    const { resource, links } = checked;
    // It is kept as text until it is resolved, and a search that was cut short would find something else.
    const long = links.find(({ kind, value }) => kind === 'reference' && value.length > MAX_TEXT);
    if (long) return rejected(`${long.path} is over the limit of ${MAX_TEXT} characters`);
    const time = resource.meta?.lastUpdated;
    stripServerMeta(resource);
    const body = codec.pack(import_id, seq, resource);
    if (body.length > MAX_RECORD_BYTES) return rejected(`The record is over the limit of ${MAX_RECORD_BYTES} bytes`);

    const digest = codec.digest(resource);
    // With no id, a record is known by its content. A placeholder in that content means something only in its own file.
    const isLocal = links.some(({ value }) => value.startsWith('urn:') && !UUID_URN.test(value));
    const source_id = ownId ?? `content:${isLocal ? codec.digest(`${digest} ${basename(file)}`) : digest}`;
    const person = type === 'Patient' ? codec.digest([resource.birthDate, valuesAt(resource, 'name.given')[0]]) : null;
    const row = {
      ...place,
      source_id,
      body,
      digest,
      person,
      source_time: time && !Number.isNaN(Date.parse(time)) ? new Date(time) : null,
    };
    return { row, names, targets: links.flatMap((link) => codec.targetOf(link, file) ?? []) };
  }
}
