import { Inject, Injectable } from '@nestjs/common';
import { sql, type Kysely } from 'kysely';
import { FhirInputError, type Query, type Resource } from '#fhir';
import { Database } from '../database/database.js';
import type { Tables } from '../database/schema.js';
import { ApiError } from '../http/api-error.js';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { eventId, toAuditEvent } from './audit-event.js';
import { parseAuditSearch, parseEventId, type AuditSearch } from './audit-search.js';
import type { AuditRecord } from './audit.tables.js';

export { AUDIT_SEARCH_PARAMETERS } from './audit-search.js';

export interface AuditPageOptions {
  readonly count: number;
  /** The `next` of the page before. */
  readonly after?: string;
  readonly lenient: boolean;
}

export interface AuditPage {
  events: Resource[];
  total?: number;
  next?: string;
  ignored: string[];
}

type Position = Pick<AuditRecord, 'recorded_at' | 'chain' | 'seq'>;

/** One record may name thousands of resources. A page ends early once it has this many. */
const MAX_PAGE_ENTITIES = 50_000;
/** Counting further than this takes `_total=accurate`. */
const FREE_TOTAL = 1000;
const SEARCH_SECONDS = 30;
const QUERY_CANCELED = '57014';

const formatPosition = (position: Position) => `${position.recorded_at.getTime()}_${eventId(position)}`;

function parsePosition(text: string): Position {
  const [, time, id = ''] = /^(\d{1,14})_(.*)$/.exec(text) ?? [];
  const key = parseEventId(id);
  if (!key) throw new FhirInputError('This is not a position in a search of AuditEvent.');
  return { recorded_at: new Date(Number(time)), ...key };
}

/** PostgreSQL drops the left join where nothing reads `r`, and then needs an index alone. */
function matches(tenant: string, { patient, conditions }: AuditSearch) {
  const source =
    patient === undefined
      ? sql`audit_records t cross join lateral (select t.*) r where`
      : sql`audit_patients t left join audit_records r on (r.chain, r.seq) = (t.chain, t.seq) where t.patient = ${patient} and`;
  return sql`from ${source} ${sql.join([sql`t.tenant = ${tenant}`, ...conditions], sql` and `)}`;
}

async function findPage(db: Kysely<Tables>, tenant: string, search: AuditSearch, { count, after }: AuditPageOptions) {
  const [order, beyond] = search.oldestFirst ? [sql`asc`, sql`>`] : [sql`desc`, sql`<`];
  const from = after === undefined ? undefined : parsePosition(after);
  const { rows } = await sql<Position & { entities: number }>`
    select recorded_at, chain, seq,
      (select cardinality(resources) + cardinality(patients) from audit_records r
        where (r.chain, r.seq) = (page.chain, page.seq)) as entities
    from (
      select t.recorded_at, t.chain, t.seq ${matches(tenant, search)}
      ${from ? sql`and (t.recorded_at, t.chain, t.seq) ${beyond} (${from.recorded_at}, ${from.chain}, ${from.seq})` : sql``}
      order by 1 ${order}, 2 ${order}, 3 ${order} limit ${count + 1}
    ) page order by 1 ${order}, 2 ${order}, 3 ${order}`.execute(db);

  const page: Position[] = [];
  let entities = 0;
  for (const row of rows.slice(0, count)) {
    if (entities >= MAX_PAGE_ENTITIES) break;
    entities += row.entities;
    page.push(row);
  }
  return { page, more: page.length < rows.length };
}

async function countMatches(db: Kysely<Tables>, tenant: string, search: AuditSearch, accurate: boolean) {
  const { rows } = await sql<{ total: string }>`
    select count(*) as total from (select ${matches(tenant, search)} limit ${accurate ? null : FREE_TOTAL + 1}) found
  `.execute(db);
  const total = Number(rows[0]?.total);
  return accurate || total <= FREE_TOTAL ? total : undefined;
}

/** One tenant's records as AuditEvents. Checking the caller's rights, and recording the search, is up to the route. */
@Injectable()
export class AuditEvents {
  constructor(
    private readonly db: Database,
    @Inject(SETTINGS) private readonly settings: Pick<Settings, 'http'>,
  ) {}

  async search(tenant: string, query: Query, options: AuditPageOptions): Promise<AuditPage> {
    const search = parseAuditSearch(tenant, query, options.lenient);
    return this.withTimeLimit(async (db) => {
      const { page, more } = await findPage(db, tenant, search, options);
      const events = await this.load(db, tenant, page);
      const last = more ? page.at(-1) : undefined;
      const result = { events, next: last && formatPosition(last), ignored: search.ignored };
      if (search.total === 'none') return result;
      if (!more && options.after === undefined) return { ...result, total: events.length };
      return {
        ...result,
        total: await countMatches(db, tenant, search, search.total === 'accurate' || options.count === 0),
      };
    });
  }

  async read(tenant: string, id: string): Promise<Resource | undefined> {
    const key = parseEventId(id);
    return key && (await this.load(this.db, tenant, [key]))[0];
  }

  private async load(db: Kysely<Tables>, tenant: string, keys: Pick<Position, 'chain' | 'seq'>[]): Promise<Resource[]> {
    const { rows } = await sql<AuditRecord>`
      select r.* from unnest(${keys.map(({ chain }) => chain)}::uuid[], ${keys.map(({ seq }) => seq)}::bigint[])
        with ordinality as wanted (chain, seq, place)
      join audit_records r using (chain, seq) where r.tenant = ${tenant} order by place`.execute(db);
    return rows.map((record) => toAuditEvent(record, this.settings.http.publicUrl));
  }

  private async withTimeLimit<T>(work: (db: Kysely<Tables>) => Promise<T>): Promise<T> {
    try {
      return await this.db.transaction().execute(async (db) => {
        await sql`set local statement_timeout = ${sql.lit(SEARCH_SECONDS * 1000)}; set local jit = off`.execute(db);
        return work(db);
      });
    } catch (cause) {
      if ((cause as { code?: string }).code !== QUERY_CANCELED) throw cause;
      throw new ApiError(504, `The search took over ${SEARCH_SECONDS} seconds. Narrow it by patient, agent or date.`, {
        cause,
      });
    }
  }
}
