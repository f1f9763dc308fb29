import { sql } from 'kysely';

export const EXPORT_TYPE = 'Export';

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
