import { createPool } from '#gateway/platform/database/database.js';

/** Of the size of real records, over 30 days and 2,000 patients. Their hashes are not real, and nothing here reads them. */
const PAST_RECORDS = `
  with records as (
    insert into audit_records (chain, seq, recorded_at, tenant, actor_id, username, client_id, roles, category, action,
      interaction, outcome, rule, resource_type, request_id, address, route, hash, patients, resources)
    select md5('past')::uuid, n, now() - interval '30 days' * (1 - n::float / $2), $1, ($3::text[])[n % cardinality($3) + 1],
      'past@example.org', 'fhirhub-frontend', '{practitioner}', 'data', 'R', 'read', 'allowed', 'CanReadVitals', 'Observation',
      gen_random_uuid(), '127.0.0.1', 'GET /fhir/*', encode(sha256(n::text::bytea), 'base64'),
      array[$1 || '-' || n::bigint * 7919 % 2000], array['Observation/' || n]
    from generate_series(1, $2::int) n returning *
  )
  insert into audit_patients (recorded_at, chain, seq, tenant, patient)
  select recorded_at, chain, seq, tenant, patients[1] from records`;

/** Gives a gateway a long audit trail, straight in its database. */
export async function addPastRecords({ env }, tenant, count, users) {
  const db = createPool(env.CHARTGATE_DATABASE_URL, 1);
  try {
    await db.query(PAST_RECORDS, [tenant, count, users.map(({ id }) => id)]);
    await db.query('vacuum analyze');
    await db.query('checkpoint');
  } finally {
    await db.end();
  }
}
