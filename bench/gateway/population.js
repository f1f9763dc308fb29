// What a gateway holds while it is measured. Grants and past audit records go straight into its database.
import { createPool } from '#gateway/platform/database/database.js';
import { hashOf, newSecret } from '#gateway/features/smart/store/secrets.js';
import { addPastRecords } from '../past-records.js';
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
  await addPastRecords(gateway, tenant, auditRecords, users);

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
