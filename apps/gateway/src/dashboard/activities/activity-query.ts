import { sql } from 'kysely';
import type { Activity } from './activity.dto.js';

export const EXPORT_TYPE = 'Export';
const DAYS = 30;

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
 * The audit records that tell of something a person did, and are about one of `types`. The searches behind a list or
 * a dashboard, and the look-ups before a write, are in the trail but are not activities.
 */
export const activitiesOf = (tenant: string, types: string[], type: string | undefined) => sql<ActivityRow>`
  select * from (
    select chain, seq, chain || '-' || seq as id, username, recorded_at, route,
      case when cardinality(patients) = 1 then patients[1] end as patient,
      case
        when interaction = 'export-start' then 'export'
        when action = 'C' then 'create'
        when action = 'U' then 'update'
        when action = 'D' then 'delete'
        when interaction = 'transaction' then case when route like 'POST /api/patients/%' then 'create' else 'update' end
        when route ~ '^[A-Z]+ /fhir' and interaction in ('read', 'vread', 'search-type') and resources <> '{}' then 'view'
        when route like 'GET /api/patients/:id%' and interaction = 'read' and resource_type = 'Patient' then 'view'
      end as type,
      case
        when interaction = 'export-start' then ${EXPORT_TYPE}
        when interaction = 'transaction' then (
          select split_part(key, '/', 1) from unnest(resources) key where split_part(key, '/', 1) = any(${types}) limit 1
        )
        else resource_type
      end as resource_type
    from audit_records
    where tenant = ${tenant} and recorded_at > now() - make_interval(days => ${DAYS})
      and category = 'data' and outcome = 'allowed'
  ) activities
  where resource_type = any(${types}) and ${type ? sql`type = ${type}` : sql`type is not null`}`;
