import type { ColumnType, Generated, Selectable } from 'kysely';
import type { Principal, SearchReach } from '#access';
import type { Origin } from '../../core/caller/caller.js';
import type { ExportPlan } from './export-plan.js';

export const EXPORT_STATUSES = ['pending', 'in-progress', 'completed', 'failed', 'cancelled'] as const;
export type ExportStatus = (typeof EXPORT_STATUSES)[number];

/** Where to go on from. Parts numbered `parts` and up came after it, and are discarded first. */
export interface Checkpoint {
  /** The number of resources in each search, where the server told. */
  readonly totals: readonly (number | null)[];
  /** Counts the searches, and then the steps that follow them. */
  readonly step: number;
  /** Within a search, a `lastUpdated`: all before it has been written. In a later step, the last key done. */
  readonly position?: string;
  /** How many resources the search had given by then. */
  readonly seen: number;
  readonly parts: number;
  readonly partsAtStep: number;
}

type Json<T> = ColumnType<T, string, string>;

export interface ExportTables {
  export_jobs: {
    id: string;
    kind: 'api' | 'bulk';
    tenant: string;
    owner_id: string;
    principal: Json<Principal>;
    origin: Json<Origin>;
    /** The creator's rights at kick-off. Whoever runs or downloads the job must have at least these. */
    reach: Json<SearchReach>;
    plan: Json<ExportPlan>;
    status: Generated<ExportStatus>;
    /** Counts retries; each has a folder of its own. */
    attempt: Generated<number>;
    /** Changes with each run, so that a worker that was taken for dead can no longer write. */
    run_id: string | null;
    checkpoint: ColumnType<Checkpoint | null, never, string | null>;
    progress: Generated<number>;
    error: string | null;
    file_size: number | null;
    has_files: Generated<boolean>;
    transaction_time: Date;
    created_at: Generated<Date>;
    finished_at: Date | null;
    expires_at: Date | null;
    /** A deleted or expired job's row stays a while, for the dashboard. */
    deleted: Generated<boolean>;
  };
  export_parts: {
    job_id: string;
    seq: number;
    /** A resource type, or `download` for the assembled file. */
    content: string;
    file: string;
    bytes: number;
    resources: number;
    patients: string[];
  };
  /** `Type/id` of what has been written, and of what that refers to, for an export that could meet one twice. */
  export_keys: { job_id: string; written: boolean; key: string; seq: number };
}

export type ExportRow = Selectable<ExportTables['export_jobs']>;
