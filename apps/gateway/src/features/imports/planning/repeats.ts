import { sql } from 'kysely';
import { classOf, SERVED_TYPES } from '#fhir';
import type { ImportContext } from '../import-context.js';

const REPEATED_FREELY = ['Patient', ...SERVED_TYPES.filter((type) => classOf(type).kind === 'directory')];

/**
 * Of records with one type and id, one is loaded, whatever order they came in: the last updated, else the fullest. The
 * others are the same record again if they are equal or older, or are directory entries or one patient, which exports
 * repeat in each file. Otherwise they conflict. Two people under one id are both rejected: either could be meant.
 */
export async function settleRepeats({ db, job }: ImportContext): Promise<void> {
  await sql`
    with open as (
      select seq, type, digest, source_time,
        first_value(seq) over same as best, first_value(digest) over same as best_digest,
        first_value(source_time) over same as best_time, first_value(file || ':' || line) over same as best_place,
        min(person) over whole <> max(person) over whole as two_people
      from import_records where import_id = ${job.id} and outcome is null and same_as is null
      window whole as (partition by type, source_id),
        same as (whole order by source_time desc nulls last, length(body) desc, digest, seq)
    ), judged as (
      select *, case
        when two_people then 'Different people have this id'
        when digest = best_digest or source_time < best_time or type = any(${REPEATED_FREELY}) then null
        else 'A different record has the same id, at ' || best_place end as fault
      from open where seq <> best or two_people
    )
    update import_records r set
      cause = fault, outcome = case when fault is not null then 'rejected' end,
      same_as = case when fault is null then best end,
      warnings = case when fault is null and j.digest <> best_digest
        then warnings || ('It differs from the record with the same id at ' || best_place || ', which was used') else warnings end
    from judged j where r.import_id = ${job.id} and r.seq = j.seq`.execute(db);
}

/** Each record's target is the one that its source id had before, or a new id. Patients get theirs from matching. */
export async function assignTargets({ db, job }: ImportContext): Promise<void> {
  await sql`
    update import_records r set action = 'write', target_id = coalesce(
      (select target_id from import_mappings m
        where m.tenant = ${job.tenant} and m.source = ${job.source} and m.source_id = r.source_id and m.type = r.type),
      gen_random_uuid()::text)
    where import_id = ${job.id} and outcome is null and action is null and same_as is null and type <> 'Patient'`.execute(
    db,
  );
}
