import type { ColumnType, Generated, Selectable } from 'kysely';
import type { Principal } from '#access';
import type { Origin } from '../../core/caller/caller.js';

export const IMPORT_STATUSES = ['receiving', 'pending', 'in-progress', 'completed', 'failed', 'rolled-back'] as const;
export const PHASES = ['plan', 'load', 'check', 'roll-back'] as const;
export const OUTCOMES = ['created', 'updated', 'unchanged', 'rejected', 'review'] as const;

/** A decision that no patient's id can be mistaken for. */
export const NEW_PATIENT = '(new)';

export type Outcome = (typeof OUTCOMES)[number];
type Json<T> = ColumnType<T, string, string>;

export interface ImportTables {
  import_jobs: {
    id: string;
    tenant: string;
    source: string;
    dry_run: boolean;
    created_by: string;
    /** Whoever last started it, and as whom it runs. */
    principal: Json<Principal>;
    origin: Json<Origin>;
    status: Generated<(typeof IMPORT_STATUSES)[number]>;
    phase: Generated<(typeof PHASES)[number]>;
    /** Changes with each run, so that a worker that was taken for dead stops. */
    run_id: string | null;
    /** How many rows it has in `import_records`. */
    records: Generated<number>;
    /** How many records were found on the server afterwards. */
    verified: number | null;
    error: string | null;
    created_at: Generated<Date>;
    finished_at: Date | null;
  };
  import_records: {
    import_id: string;
    seq: number;
    file: string;
    line: number;
    type: string;
    source_id: string | null;
    /** The resource, sealed. It is erased once it is no longer needed. */
    body: Buffer | null;
    /** Keyed digests of the content and, for a Patient, of who it is. They tell repeats from conflicts. */
    digest: string | null;
    person: string | null;
    source_time: Date | null;
    /** Made by the import for a missing practitioner, organization or location; not one of the source's records. */
    stub: boolean;
    warnings: string[];
    outcome: Outcome | null;
    cause: string | null;
    /** `link`: the target is another record's, or was there before, and is never written. */
    action: 'write' | 'link' | null;
    target_id: string | null;
    /** The record of this import whose target this one shares. */
    same_as: number | null;
    /** Records are loaded in this order. Those in a cycle of references share a number. */
    load_order: number | null;
    candidates: ColumnType<{ patientId: string; score: number }[] | null, never, string | null>;
    /** An administrator's answer to a review: {@link NEW_PATIENT}, or the id of the patient that it matches. */
    decision: string | null;
    /** Set before the write is sent, so that a rollback knows of it whatever happens next. */
    sent: Generated<boolean>;
    version: string | null;
    /** For an update: what to restore. */
    previous: ColumnType<{ version: string; digest: string; importId: string } | null, never, string | null>;
    undo: 'deleted' | 'restored' | 'kept' | null;
    undo_cause: string | null;
  };
  /** Keyed digests of what each record can be called: `Type/id`, its fullUrl, its identifiers. */
  import_names: { import_id: string; name: string; seq: number };
  /** Each distinct reference, with the names that it may mean, and then what it came to: a record, a resource or a fault. */
  import_targets: {
    import_id: string;
    key: string;
    names: string[];
    reference: string;
    seq: number | null;
    target: string | null;
    cause: string | null;
  };
  import_links: { import_id: string; seq: number; key: string };
  import_notes: { import_id: string; file: string; line: number; note: string };
  /** Which resource each source record became. It outlives imports, and is what makes a second run change nothing. */
  import_mappings: {
    tenant: string;
    source: string;
    type: string;
    source_id: string;
    target_id: string;
    import_id: string;
    /** False where the record was matched to a resource that is not its own. */
    owned: boolean;
    /** Of what was written. Null until the write is known to have been made. */
    digest: string | null;
    version: string | null;
  };
}

export type ImportRow = Selectable<ImportTables['import_jobs']>;
export type RecordRow = Selectable<ImportTables['import_records']>;
