import { sql } from 'kysely';
import type { ImportContext } from '../import-context.js';
import { orderRecords } from './order.js';
import { matchPatients } from './patients.js';
import { resolveReferences } from './references.js';
import { assignTargets, settleRepeats } from './repeats.js';

/** Decides all that can be decided before anything is written. After a review it runs again, for what was waiting. */
export async function plan(context: ImportContext): Promise<void> {
  const { db, job } = context;
  // The tables have just been filled, and without statistics PostgreSQL would join them row by row.
  await sql`analyze import_records, import_names, import_targets, import_links, import_mappings`.execute(db);
  await db
    .updateTable('import_records')
    .set({ outcome: null, cause: null })
    .where((where) => where.and({ import_id: job.id, outcome: 'review' }))
    .execute();
  await settleRepeats(context);
  await matchPatients(context);
  await resolveReferences(context);
  await assignTargets(context);
  await orderRecords(context);
  await sql`analyze import_records, import_targets`.execute(db);
}
