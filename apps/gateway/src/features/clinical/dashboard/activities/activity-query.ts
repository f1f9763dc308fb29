import { sql } from 'kysely';
import { ACTIVITY_SUBJECTS, ACTIVITY_TYPE } from '../recording/activity-kinds.js';
import type { Activity } from './activity.dto.js';

export interface ActivityRow {
  id: string;
  type: Activity['type'];
  resource_type: string;
  username: string;
  recorded_at: Date;
  route: string;
  patient: string | null;
}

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
