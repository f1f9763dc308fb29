import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { sql, type Kysely } from 'kysely';
import type { Tables } from '../../platform/database/tables.js';
import { toAuditEvent } from './audit-event.js';
import type { AuditRecord } from './audit.tables.js';
import { readSnapshot, streamRows } from './read-snapshot.js';

export interface ExportFilter {
  readonly tenant?: string;
  readonly patient?: string;
  readonly from?: Date;
  readonly before?: Date;
}

/** Writes AuditEvents as NDJSON, oldest first, and gives their number. */
export async function exportTrail(
  db: Kysely<Tables>,
  { tenant, patient, from, before }: ExportFilter,
  publicUrl: string,
  output: Writable,
): Promise<number> {
  const conditions = [
    sql`true`,
    tenant !== undefined && sql`tenant = ${tenant}`,
    patient !== undefined && sql`${patient} = any(patients)`,
    from && sql`recorded_at >= ${from}`,
    before && sql`recorded_at < ${before}`,
  ].flatMap((condition) => condition || []);
  const query = sql<AuditRecord>`
    select * from audit_records where ${sql.join(conditions, sql` and `)} order by recorded_at, chain, seq`;

  let count = 0;
  async function* lines(snapshot: Kysely<Tables>) {
    for await (const record of streamRows(snapshot, query)) {
      count++;
      yield `${JSON.stringify(toAuditEvent(record, publicUrl))}\n`;
    }
  }
  await readSnapshot(db, (snapshot) => pipeline(lines(snapshot), output));
  return count;
}
