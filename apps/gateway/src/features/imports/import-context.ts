import { sql, type Kysely } from 'kysely';
import type { FhirRequest, FhirResponse, FhirSession, Source } from '../../core/fhir-client/index.js';
import type { Database } from '../../platform/database/database.js';
import type { Tables } from '../../platform/database/tables.js';
import type { Settings } from '../../platform/settings/settings.js';
import type { ImportRow, RecordRow } from './import.tables.js';
import type { RecordCodec } from './staging/record-codec.js';
import type { Stager } from './staging/stager.js';

/** What each step of one run of an import works with. Every step can be run again after a crash. */
export interface ImportContext {
  readonly job: ImportRow;
  readonly db: Database;
  readonly settings: Settings;
  readonly codec: RecordCodec;
  readonly stager: Stager;
  readonly source: Source;
  readonly fhir: FhirSession;
  /** A request through the authorized client, as the administrator who started the run. */
  execute(request: Pick<FhirRequest, 'method' | 'path' | 'freshIds'> & { body?: unknown }): Promise<FhirResponse>;
  /** Throws if this run must stop. Call it before each batch. */
  carryOn(): Promise<void>;
}

const COLUMN_TYPES = {
  outcome: 'text',
  cause: 'text',
  action: 'text',
  target_id: 'text',
  same_as: 'int',
  load_order: 'int',
  candidates: 'json',
  sent: 'boolean',
  version: 'text',
  previous: 'json',
  undo: 'text',
  undo_cause: 'text',
  warnings: 'text[]',
};

export type RecordChange = Pick<RecordRow, 'seq'> & Partial<Pick<RecordRow, keyof typeof COLUMN_TYPES>>;

/** Changes many records in one statement. A column that a change leaves out, or gives as null, stays as it is. */
export async function changeRecords(
  db: Kysely<Tables>,
  importId: string,
  changes: readonly RecordChange[],
): Promise<void> {
  const columns = Object.entries(COLUMN_TYPES).filter(([name]) => changes.some((change) => name in change));
  if (columns.length === 0) return;
  const assignments = sql.raw(columns.map(([name]) => `${name} = coalesce(c.${name}, r.${name})`).join(', '));
  const shape = sql.raw(columns.map((column) => column.join(' ')).join(', '));
  await sql`update import_records r set ${assignments} from json_to_recordset(${JSON.stringify(changes)}) as c(seq int, ${shape})
    where r.import_id = ${importId} and r.seq = c.seq and r.seq = any(${changes.map(({ seq }) => seq)})`.execute(db);
}

export const placeOf = ({ type, file, line }: Pick<RecordRow, 'type' | 'file' | 'line'>): string =>
  `the ${type} at ${file}:${line}`;
