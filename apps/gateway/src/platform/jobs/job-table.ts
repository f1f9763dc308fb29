import { sql, type Kysely, type Transaction } from 'kysely';
import type { Tables } from '../database/tables.js';

export const UNFINISHED = ['pending', 'in-progress'] as const;

/** The columns that every table of jobs has. `run_id` names the one run that may change the job. */
export interface Job {
  id: string;
  tenant: string;
  status: string;
  run_id: string | null;
  error: string | null;
  origin: { readonly requestId: string };
}

/** The jobs of the kind `export` are in the table `export_jobs`. */
export const jobTableOf = (kind: string) => `${kind}_jobs` as const;

export const asJobTables = (db: Kysely<Tables>) => db as unknown as Kysely<Record<`${string}_jobs`, Job>>;

/** Holds off others who would count or start the tenant's jobs, until the transaction ends. */
export async function lockTenant(within: Transaction<Tables>, kind: string, tenant: string): Promise<void> {
  await sql`select pg_advisory_xact_lock(hashtextextended(${`${kind}s of ${tenant}`}, 0))`.execute(within);
}
