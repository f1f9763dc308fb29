import { sql } from 'kysely';
import type { Activity } from './activity.dto.js';

export const EXPORT_TYPE = 'Export';

export interface ActivityRow {
  id: string;
  type: Activity['type'];
  resource_type: string;
  username: string;
  recorded_at: Date;
  route: string;
  patient: string | null;
}

/**
 * The type of activity that an audit record tells of, or null. The searches behind a list or a dashboard, and the
 * look-ups before a write, are in the trail but are not activities.
 */
export const ACTIVITY_TYPE = sql.raw(`
  case
    when category <> 'data' or outcome <> 'allowed' or reason = 'nothing-changed' then null
    when interaction = 'export-start' then 'export'
    when action = 'C' then 'create'
    when action = 'U' then 'update'
    when action = 'D' then 'delete'
    when interaction = 'transaction' then case when route like 'POST /api/patients/%' then 'create' else 'update' end
    when interaction in ('read', 'vread', 'search-type') and route ~ '^[A-Z]+ /fhir' and resources <> '{}' then 'view'
    when route like 'GET /api/patients/:id%' and interaction = 'read' and resource_type = 'Patient' then 'view'
  end`);

/** The resource types that an activity is about, in the order in which it touched them. */
export const ACTIVITY_SUBJECTS = sql.raw(`
  case interaction
    when 'export-start' then array['${EXPORT_TYPE}']
    when 'transaction' then array(
      select split_part(key, '/', 1) collate "default" from unnest(resources) with ordinality as touched (key, place)
      group by 1 order by min(place)
    )
    else array[resource_type]
  end`);

export interface ActivityRange {
  /** The starts of the hours to look in. */
  readonly hours: Date[];
  readonly skip: number;
  readonly take: number;
}

/** Activities about one of `subjects`, newest first. */
export function activitiesOf(tenant: string, subjects: string[], type: string | undefined, range: ActivityRange) {
  const newestFirst = sql`order by recorded_at desc, chain, seq desc`;
  return sql<Omit<ActivityRow, 'resource_type'> & { subjects: string[] }>`
    select found.* from unnest(${range.hours}::timestamptz[]) as hour, lateral (
      select chain, seq, chain || '-' || seq as id, username, recorded_at, route,
        case when cardinality(patients) = 1 then patients[1] end as patient,
        ${ACTIVITY_TYPE} as type, ${ACTIVITY_SUBJECTS} as subjects
      from audit_records
      where tenant = ${tenant} and recorded_at >= hour and recorded_at < hour + interval '1 hour'
        and ${ACTIVITY_TYPE} ${type ? sql`= ${type}` : sql`is not null`} and ${ACTIVITY_SUBJECTS} && ${subjects}::text[]
      ${newestFirst} limit ${range.skip + range.take}
    ) found
    ${newestFirst} limit ${range.take} offset ${range.skip}`;
}
