import { sql } from 'kysely';
import type { Database } from '../../database/database.js';
import { DAY_MS } from '../recording/hours.js';
import { percent } from './statistics.js';

/** A launch ends when the app redeems its code, or when it is refused on the way there. */
const LAUNCHED = sql`(interaction = 'smart-token' and outcome = 'allowed' and details->>'grantType' = 'authorization_code')`;
const REFUSED = sql`(interaction = 'smart-consent' and outcome = 'denied')`;

export async function auditFigures(db: Database, tenant: string, since: Date) {
  const today = sql`recorded_at >= ${new Date(Date.now() - DAY_MS)}`;
  type Counts = Record<'events' | 'privileged' | 'launches' | 'launched' | 'refused' | 'types', number>;
  const { rows } = await sql<Counts>`
    select count(*) filter (where ${today})::int as events,
      count(*) filter (where ${today} and category = 'admin' and action in ('C', 'U', 'D', 'E') and outcome = 'allowed')::int as privileged,
      count(*) filter (where ${today} and category = 'auth' and ${LAUNCHED})::int as launches,
      count(*) filter (where category = 'auth' and ${LAUNCHED})::int as launched,
      count(*) filter (where category = 'auth' and ${REFUSED})::int as refused,
      count(distinct resource_type collate "C") filter (where category = 'data' and outcome = 'allowed' and resources <> '{}')::int as types
    from audit_records where tenant = ${tenant} and recorded_at >= ${since}`.execute(db);
  const [{ events, privileged, launches, launched, refused, types }] = rows as [Counts];
  return {
    auditEvents24h: events,
    privilegedActions24h: privileged,
    smartLaunches24h: launches,
    smartLaunchSuccessRatePercent: percent(launched, launched + refused),
    fhirResourceTypesServed: types,
  };
}
