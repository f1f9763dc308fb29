import { sql } from 'kysely';
import type { Database } from '../../../../platform/database/database.js';
import { DAY_MS } from '../recording/hours.js';
import { percent } from './statistics.js';

/** Jobs of `/api/exports` and of `$export` alike. One that was cancelled neither succeeded nor failed. */
export async function exportFigures(db: Database, tenant: string, since: Date) {
  type Counts = Record<'started' | 'completed' | 'failed', number>;
  const { rows } = await sql<Counts>`
    select count(*) filter (where created_at >= ${new Date(Date.now() - DAY_MS)})::int as started,
      count(*) filter (where status = 'completed' and finished_at >= ${since})::int as completed,
      count(*) filter (where status = 'failed' and finished_at >= ${since})::int as failed
    from export_jobs where tenant = ${tenant}`.execute(db);
  const [{ started, completed, failed }] = rows as [Counts];
  const rate = percent(completed, completed + failed);
  return { exportSuccessRatePercent: rate, bulkExports24h: started, bulkExportSuccessRatePercent: rate };
}
