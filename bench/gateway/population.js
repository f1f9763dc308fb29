// What a gateway holds while it is measured. Grants and past audit records go straight into its database.
import { createPool } from '#gateway/database/database.js';
import { hashOf, newSecret } from '#gateway/smart/store/secrets.js';
import { cleanUps } from '../rig.js';
import { patientId } from './records.js';

const [APP, SCOPE] = ['bench-app', 'patient/*.rs'];
/** Keycloak's tokens live for 300 seconds. */
const SIGN_IN_AGAIN_MS = 150_000;

const GRANTS = `
  with grants as (
    insert into smart_grants (id, client_id, tenant, user_id, username, roles, patient_ids, audience, scopes, context, expires_at)
    select hash, $1, $2, user_id, user_id, '{practitioner}', '{}', 'bench', array[$3::text], $4, now() + interval '1 day'
    from unnest($5::text[], $6::text[]) as given (hash, user_id) returning id, expires_at
  )
  insert into smart_records (kind, hash, client_id, grant_id, expires_at, payload)
  select 'AccessToken', id, $1, id, expires_at, json_build_object(
    'kind', 'AccessToken', 'clientId', $1, 'grantId', id, 'scope', $3, 'iat', 0, 'exp', extract(epoch from expires_at)::int)
  from grants`;

/** Of the size of real records, over 30 days and 10,000 patients. Their hashes are not real, and nothing here reads them. */
const PAST_RECORDS = `
  with records as (
    insert into audit_records (chain, seq, recorded_at, tenant, actor_id, username, client_id, roles, category, action,
      interaction, outcome, rule, resource_type, request_id, address, route, hash, patients, resources)
    select md5('past')::uuid, n, now() - interval '30 days' * (1 - n::float / $2), $1, ($3::text[])[n % cardinality($3) + 1],
      'past@example.org', 'fhirhub-frontend', '{practitioner}', 'data', 'R', 'read', 'allowed', 'CanReadVitals', 'Observation',
      gen_random_uuid(), '127.0.0.1', 'GET /fhir/*', encode(sha256(n::text::bytea), 'base64'),
      array['p' || n::bigint * 7919 % 10000], array['Observation/' || n]
    from generate_series(1, $2::int) n returning *
  )
  insert into audit_patients (recorded_at, chain, seq, tenant, patient)
  select recorded_at, chain, seq, tenant, patients[1] from records`;

/** Every user, and one grant in ten, is in use. Gives each kind of token, and a count of the gateway's audit records. */
export async function populate(gateway, tenant, { users, grants, auditRecords }) {
  const db = createPool(gateway.env.CHARTGATE_DATABASE_URL, 1);
  cleanUps.push(() => db.end());
  const metadata = { client_name: 'Benchmark', grant_types: ['authorization_code'], scope: SCOPE };
  await db.query(`insert into smart_apps (client_id, tenant, metadata, origins) values ($1, $2, $3, '{}')`, [
    APP,
    tenant,
    metadata,
  ]);
  const secrets = Array.from({ length: grants }, newSecret);
  const owners = secrets.map((_, n) => users[n % users.length].id);
  await db.query(GRANTS, [APP, tenant, SCOPE, { patient: patientId(tenant) }, secrets.map(hashOf), owners]);
  await db.query(PAST_RECORDS, [tenant, auditRecords, users.map(({ id }) => id)]);
  await db.query('vacuum analyze');
  await db.query('checkpoint');

  let signedIn = { at: -Infinity };
  return {
    async tokens() {
      if (Date.now() - signedIn.at > SIGN_IN_AGAIN_MS) {
        signedIn = { at: Date.now(), tokens: [] };
        for (const user of users) signedIn.tokens.push(await user.token());
      }
      return { keycloak: signedIn.tokens, smart: secrets.slice(0, grants / 10) };
    },
    countAudited: async () =>
      Number((await db.query('select count(*) from audit_records')).rows[0].count) - auditRecords,
  };
}
