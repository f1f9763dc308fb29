import { InputError } from '#files';
import { checkUpstream } from '../core/fhir-client/index.js';
import { EVEN_READ_ONLY } from '../platform/database/connections.js';
import { createPool, Database } from '../platform/database/database.js';
import { ApiError } from '../platform/errors/api-error.js';
import { STORED_KEYS } from '../platform/keys/key-store.js';
import { Keyring } from '../platform/keys/keyring.js';
import { requireSecrets } from '../platform/keys/secrets-in-use.js';
import type { Settings } from '../platform/settings/settings.js';
import { causeOf, fail, type Finding, ok, skewOf, skip, warn } from './finding.js';

/** Seconds ahead of this machine, by server. */
export type Clocks = Map<'Keycloak' | 'PostgreSQL' | 'the FHIR server', number>;

const UNDEFINED_TABLE = '42P01';
const STATE = `select current_setting('server_version') as version, clock_timestamp() as now,
  coalesce(has_schema_privilege(current_schema(), 'create'), false) as creates,
  current_setting('transaction_read_only') = 'on' as frozen`;

export async function checkDatabase({ general }: Settings, clocks: Clocks): Promise<Finding> {
  const pool = createPool(general.databaseUrl, 1, undefined, EVEN_READ_ONLY);
  try {
    const sentAt = Date.now();
    const [state] = (await pool.query<{ version: string; now: Date; creates: boolean; frozen: boolean }>(STATE)).rows;
    if (!state || state.frozen)
      return fail('PostgreSQL is read-only.', 'Point CHARTGATE_DATABASE_URL at the primary server.');
    clocks.set('PostgreSQL', skewOf(state.now.getTime(), sentAt));
    return state.creates
      ? ok(`PostgreSQL ${state.version} answers, and its user may create tables.`)
      : fail(
          "The user may not create the gateway's tables.",
          'Make the user of CHARTGATE_DATABASE_URL the owner of its database, or grant it CREATE on a schema in its search path.',
        );
  } catch (error) {
    return fail(
      `PostgreSQL cannot be used: ${causeOf(error)}.`,
      'Check the host, port, user, password and database in CHARTGATE_DATABASE_URL.',
    );
  } finally {
    await pool.end();
  }
}

export async function checkSecret({ general }: Settings): Promise<Finding> {
  const db = new Database({ general });
  try {
    await requireSecrets(db, new Keyring(general, STORED_KEYS));
    return ok('The settings have each secret that the database needs.');
  } catch (error) {
    if ((error as { code?: string }).code === UNDEFINED_TABLE) return ok('No gateway has stored anything yet.');
    if (!(error instanceof InputError)) throw error;
    return fail(error.message, 'Set CHARTGATE_SECRET and CHARTGATE_SECRET_ALTERNATES as on the other gateways.');
  } finally {
    await db.destroy();
  }
}

export async function checkFhirServer(settings: Settings, clocks: Clocks): Promise<Finding> {
  const sentAt = Date.now();
  try {
    const { fhirVersion = 'of no stated version', date } = await checkUpstream(settings);
    if (date && Date.parse(date)) clocks.set('the FHIR server', skewOf(Date.parse(date), sentAt));
    return fhirVersion.startsWith('4.0.')
      ? ok(`The server speaks FHIR ${fhirVersion} and lets the gateway read.`)
      : fail(`The server speaks FHIR ${fhirVersion}.`, 'Point CHARTGATE_FHIR_URL at an R4 (4.0) endpoint.');
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    return fail(
      error.cause ? `${error.message} (${causeOf(error)})` : error.message,
      'CHARTGATE_FHIR_URL must be the base URL, under which /metadata answers. If the server needs credentials, set CHARTGATE_FHIR_AUTH_HEADER, or CHARTGATE_FHIR_TOKEN_URL with its client id and secret.',
    );
  }
}

export function checkClocks({ keycloak }: Settings, clocks: Clocks): Finding {
  if (clocks.size === 0) return skip('No server gave its time.');
  const limit = Math.max(keycloak.clockToleranceSeconds, 1);
  const adrift = [...clocks].filter(([, skew]) => Math.abs(skew) > limit);
  if (adrift.length === 0) return ok(`Within ${limit} s of this machine's: ${[...clocks.keys()].join(', ')}.`);
  const detail = adrift
    .map(([name, skew]) => `The clock of ${name} is ${Math.abs(skew)} s ${skew > 0 ? 'ahead' : 'behind'}.`)
    .join(' ');
  // Only Keycloak's clock decides whether a token is valid.
  return (adrift.some(([name]) => name === 'Keycloak') ? fail : warn)(
    detail,
    'Synchronize these machines and this one with NTP.',
  );
}
