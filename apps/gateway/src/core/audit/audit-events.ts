import { Inject, Injectable } from '@nestjs/common';
import { sql, type Kysely } from 'kysely';
import { FhirInputError, type Query, type Resource } from '#fhir';
import { Database } from '../../platform/database/database.js';
import type { Tables } from '../../platform/database/tables.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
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
/** To count among more of a patient's or a tenant's records than this takes `_total=accurate`. */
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

/** The positions of the first matches, in no order. Each patient's are read from the index in order, up to the limit. */
function matches(tenant: string, { patients, conditions }: AuditSearch, limit: number | null, order = sql``) {
  const rest = sql`${sql.join([sql`t.tenant = ${tenant}`, ...conditions], sql` and `)} ${order} limit ${limit}`;
  const select = sql`select t.recorded_at, t.chain, t.seq`;
  if (!patients) return sql`${select} from audit_records t cross join lateral (select t.*) r where ${rest}`;
  // `offset 0` keeps the planner from scanning the whole trail for a patient who has many records.
  const record = sql`cross join lateral (select * from audit_records where (chain, seq) = (t.chain, t.seq) offset 0) r`;
  const each = patients.map(
    (id) =>
      sql`(${select} from audit_patients t ${conditions.length > 0 ? record : sql``} where t.patient = ${id} and ${rest})`,
  );
  return sql.join(each, sql` union `);
}

async function findPage(db: Kysely<Tables>, tenant: string, search: AuditSearch, { count, after }: AuditPageOptions) {
  const [direction, beyond] = search.oldestFirst ? [sql`asc`, sql`>`] : [sql`desc`, sql`<`];
  const order = sql`order by 1 ${direction}, 2 ${direction}, 3 ${direction}`;
  const conditions = [...search.conditions];
  if (after !== undefined) {
    const { recorded_at: time, chain, seq } = parsePosition(after);
    conditions.push(sql`(t.recorded_at, t.chain, t.seq) ${beyond} (${time}, ${chain}, ${seq})`);
  }
  const { rows } = await sql<Position & { entities: number }>`
    select recorded_at, chain, seq,
      (select cardinality(resources) + cardinality(patients) from audit_records r
        where (r.chain, r.seq) = (page.chain, page.seq)) as entities
    from (${matches(tenant, { ...search, conditions }, count + 1, order)}) page ${order} limit ${count + 1}`.execute(
    db,
  );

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
  const count = async (what: AuditSearch, limit: number | null) => {
    const query = sql<{
      total: string;
    }>`select count(*) as total from (${matches(tenant, what, limit)}) found`;
    return Number((await query.execute(db)).rows[0]?.total);
  };
  if (accurate) return count(search, null);
  const candidates = await count({ ...search, conditions: [] }, FREE_TOTAL + 1);
  if (candidates > FREE_TOTAL) return undefined;
  return search.conditions.length === 0 ? candidates : count(search, null);
}

/** One tenant's records as AuditEvents. Checking the caller's rights, and recording the search, is up to the route. */
@Injectable()
export class AuditEvents {
  constructor(
    private readonly db: Database,
    @Inject(SETTINGS) private readonly settings: Pick<Settings, 'http'>,
  ) {}

  async search(tenant: string, query: Query, options: AuditPageOptions): Promise<AuditPage> {
    const search = parseAuditSearch(query, options.lenient);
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
