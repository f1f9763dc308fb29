import 'reflect-metadata';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { migrate } from '#gateway/migrations.js';
import { Database } from '#gateway/platform/database/database.js';
import { DEMO_CLIENT, passwordGrant, REALM } from '#local-stack';
import { download, linesOf, settled } from '../exports/jobs.js';
import {
  afterSuite,
  createDatabase,
  httpClient,
  keycloakAdmin,
  keyOf,
  plant,
  sql,
  stack,
  startGateway,
  tempFolder,
  unique,
} from '../support/index.js';
import { FIXTURE_SECRET, FIXTURES, rowCounts } from './fixture.js';
import { partsOf } from './state.js';

/** Puts the fixture's tenant, users (with their ids) and resources on this stack, and signs its administrator in. */
async function restoreSurroundings({ tenant, users, resources }) {
  const [admin, password] = [keycloakAdmin(), unique('Pass-Word-1')];
  const [tenants] = await admin.groups.find({ search: 'tenants', exact: true });
  await admin.groups.createChildGroup({ id: tenants.id }, { name: tenant }).catch((error) => {
    if (error.response?.status !== 409) throw error;
  });
  const account = {
    enabled: true,
    emailVerified: true,
    groups: [`/tenants/${tenant}`],
    credentials: [{ type: 'password', value: password }],
  };
  const rep = { ifResourceExists: 'OVERWRITE' as const, users: users.map((user) => ({ ...user, ...account })) };
  await Promise.all([admin.realms.partialImport({ realm: REALM, rep }), plant(tenant, resources)]);
  for (const { id } of users) afterSuite(() => admin.users.del({ id }));
  const signIn = { realm: REALM, clientId: DEMO_CLIENT, username: users[0].username, password };
  return (await passwordGrant(stack.keycloak.url, signIn)).access_token;
}

/** Makes it as if the gateway had been killed two minutes ago. Audit records keep their times, which are hashed. */
async function bringToToday(url: string, madeAt: string) {
  const seconds = Math.round((Date.now() - Date.parse(madeAt)) / 1000) - 120;
  const columns = await sql(
    url,
    `select attrelid::regclass::text as name, string_agg(format('%1$I = %1$I + make_interval(secs => ${seconds})', attname), ', ') as shifts
    from pg_attribute join pg_class on pg_class.oid = attrelid
    where atttypid = 'timestamptz'::regtype and relkind = 'r' and relnamespace::regnamespace::text in ('public', 'pgboss')
      and relname not in ('audit_records', 'audit_patients') group by 1`,
  );
  const claim = (name: string) => `'${name}', (payload->>'${name}')::bigint + ${seconds}`;
  await sql(
    url,
    `${columns.map(({ name, shifts }) => `update ${name} set ${shifts};`).join('')}
    update smart_records set payload = payload::jsonb || jsonb_build_object(${claim('iat')}, ${claim('exp')}) where payload->>'exp' is not null;
    -- Its resources have only just been put on the FHIR server.
    update export_jobs set transaction_time = now() where finished_at is null`,
  );
}

describe.each(readdirSync(FIXTURES))('the database of %s', (version) => {
  const read = (name: string) => readFileSync(join(FIXTURES, version, name), 'utf8');
  const fixture = JSON.parse(read('fixture.json'));
  let migratedRows, gateway, api;

  beforeAll(async () => {
    const [databaseUrl, token, storage] = [await createDatabase(), await restoreSurroundings(fixture), tempFolder()];
    cpSync(join(FIXTURES, version, 'storage'), storage, { recursive: true });
    await sql(databaseUrl, read('database.sql'));
    await bringToToday(databaseUrl, fixture.madeAt);

    // Counted before a gateway can add or sweep anything.
    const db = new Database({ general: { databaseUrl, databasePoolSize: 2 } });
    await migrate(db).finally(() => db.destroy());
    migratedRows = await rowCounts(databaseUrl);

    gateway = await startGateway({
      CHARTGATE_SECRET: FIXTURE_SECRET,
      CHARTGATE_DATABASE_URL: databaseUrl,
      CHARTGATE_STORAGE_DIR: storage,
      // Grants name it as their audience. Nothing is sent there.
      CHARTGATE_PUBLIC_URL: fixture.state.publicUrl,
    });
    api = httpClient(`${gateway.url}/api`, token);
  });

  // A migration that moves rows to another table must say so here.
  test('loses no row to a migration', () => {
    expect(Object.entries<number>(fixture.rows).filter(([table, count]) => !(migratedRows[table] >= count))).toEqual(
      [],
    );
  });

  test.each(Object.entries(partsOf(fixture.state)))('opens: %s', (_, check) =>
    check({ gateway, api, state: fixture.state }),
  );

  test('finishes the job that was under way in pg-boss, with each resource once', async () => {
    expect(await settled(api, fixture.unfinishedExport)).toMatchObject({ status: 'completed' });
    const wanted = (resources) =>
      resources
        .map(keyOf)
        .filter((key) => /^(Encounter|Condition)\//.test(key))
        .sort();
    const { bytes } = await download(api, fixture.unfinishedExport);
    expect(wanted(linesOf(bytes.toString()))).toEqual(wanted(fixture.resources));
  });
});
