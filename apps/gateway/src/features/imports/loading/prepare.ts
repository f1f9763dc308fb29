import { sql } from 'kysely';
import { checkShape, type Resource } from '#fhir';
import { placeOf, type ImportContext } from '../import-context.js';
import type { Outcome, RecordRow } from '../import.tables.js';

/** A record with what is to become of it. One that is `created` or `updated` has its resource, ready to send. */
export interface Prepared {
  readonly row: RecordRow;
  readonly outcome: Outcome;
  readonly cause?: string;
  readonly targetId?: string | null;
  readonly resource?: Resource;
  readonly digest?: string;
  readonly mapping?: Mapping;
}

interface Mapping {
  readonly seq: number;
  readonly digest: string | null;
  readonly version: string | null;
  readonly import_id: string;
  readonly target_id: string;
}

type Needed = Pick<RecordRow, 'seq' | 'type' | 'file' | 'line' | 'outcome' | 'target_id'>;

interface Resolved {
  readonly key: string;
  readonly seq: number | null;
  readonly target: string | null;
  readonly cause: string | null;
}

/** What a batch's records refer to, as it stands now. */
async function lookUp({ db, job }: ImportContext, rows: RecordRow[]) {
  const seqs = rows.map(({ seq }) => seq);
  const [targets, mappings] = await Promise.all([
    sql<Resolved>`select key, seq, target, cause from import_targets where import_id = ${job.id}
      and key = any(array(select key from import_links where import_id = ${job.id} and seq = any(${seqs})))`.execute(
      db,
    ),
    sql<Mapping>`select r.seq, m.* from import_records r cross join lateral (
        select digest, version, import_id, target_id from import_mappings
        where tenant = ${job.tenant} and source = ${job.source} and source_id = r.source_id and type = r.type limit 1) m
      where r.import_id = ${job.id} and r.seq = any(${seqs})`.execute(db),
  ]);
  const wanted = [...targets.rows.map(({ seq }) => seq), ...rows.map(({ same_as }) => same_as)];
  const needed =
    await sql<Needed>`select seq, type, file, line, outcome, target_id from import_records where import_id = ${job.id} and seq = any(${wanted})`.execute(
      db,
    );
  return {
    targets: new Map(targets.rows.map((target) => [target.key, target])),
    mappings: new Map(mappings.rows.map((mapping) => [mapping.seq, mapping])),
    needed: new Map(needed.rows.map((record) => [record.seq, record])),
  };
}

/** A record shares the fate of one that it needs. */
function blockedBy(row: RecordRow, needed: Needed | undefined): Prepared | undefined {
  if (needed?.outcome !== 'rejected' && needed?.outcome !== 'review') return undefined;
  return {
    row,
    outcome: needed.outcome,
    cause: `It depends on ${placeOf(needed)}, which ${needed.outcome === 'review' ? 'waits for review' : 'was rejected'}`,
  };
}

const worstOf = (all: (Prepared | undefined)[]) =>
  all.find((one) => one?.outcome === 'rejected') ?? all.find((one) => one?.outcome === 'review');

function prepareOne(
  { codec }: ImportContext,
  row: RecordRow,
  { targets, mappings, needed }: Awaited<ReturnType<typeof lookUp>>,
): Prepared {
  if (row.action !== 'write') {
    const original = row.same_as === null ? undefined : needed.get(row.same_as);
    return (
      blockedBy(row, original) ?? {
        row,
        outcome: 'unchanged',
        targetId: row.target_id ?? original?.target_id,
        digest: row.digest ?? undefined,
      }
    );
  }

  // While this import stood failed or waited for a review, another chose a different target. Writing would make two.
  const mapping = mappings.get(row.seq);
  if (mapping && mapping.target_id !== row.target_id)
    return {
      row,
      outcome: 'rejected',
      cause: `It has since been taken over by ${mapping.import_id}, from the same source`,
    };

  const { resource, links } = checkShape(codec.unpack(row));
  const blocks = links.map((link): Prepared | undefined => {
    const resolved = targets.get(codec.targetOf(link, row.file)?.key ?? '');
    if (!resolved) return undefined;
    if (resolved.cause !== null)
      return { row, outcome: 'rejected', cause: `What ${link.path} refers to ${resolved.cause}` };
    const record = resolved.seq === null ? undefined : needed.get(resolved.seq);
    link.set(resolved.target ?? `${record?.type ?? ''}/${record?.target_id ?? ''}`);
    return blockedBy(row, record);
  });
  const blocked = worstOf(blocks);
  if (blocked) return blocked;

  resource.id = row.target_id ?? undefined;
  const digest = codec.digest(resource);
  const outcome = !mapping?.digest ? 'created' : mapping.digest === digest ? 'unchanged' : 'updated';
  return { row, outcome, targetId: row.target_id, resource, digest, mapping };
}

/** Rewrites references to their targets, and says what becomes of each record. Records in a cycle stand or fall together. */
export async function prepare(context: ImportContext, groups: RecordRow[][]): Promise<Prepared[]> {
  const found = await lookUp(context, groups.flat());
  return groups.flatMap((group) => {
    const alone = group.map((row) => prepareOne(context, row, found));
    const worst = worstOf(alone);
    const together = alone.map((one) =>
      worst && one.outcome !== worst.outcome
        ? (blockedBy(one.row, { ...worst.row, outcome: worst.outcome }) ?? one)
        : one,
    );
    for (const { row, outcome, targetId = null } of together)
      found.needed.set(row.seq, { ...row, outcome, target_id: targetId });
    return together;
  });
}
