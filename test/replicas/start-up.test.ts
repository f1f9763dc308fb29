import pg from 'pg';
import { migrations } from '#gateway/migrations.js';
import { runExport } from '../exports/jobs.js';
import {
  createDatabase,
  createTenant,
  createUser,
  eventually,
  httpClient,
  runCli,
  sql,
  startGateway,
  tempFolder,
} from '../support/index.js';

const databaseUrl = await createDatabase();
const env = { CHARTGATE_DATABASE_URL: databaseUrl, CHARTGATE_STORAGE_DIR: tempFolder() };
let gateways;

/** Keeps every table from being made until three gateways are waiting to, so that they truly race. */
async function startTogether() {
  const gate = new pg.Client(databaseUrl);
  await gate.connect();
  await gate.query('begin; lock table pg_catalog.pg_attrdef, pg_catalog.pg_index in exclusive mode');
  const starting = Promise.all([1, 2, 3].map(() => startGateway(env)));
  const waiting = "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
  await eventually(async () => expect(await sql(databaseUrl, waiting)).toHaveLength(3), 60).finally(() => gate.end());
  return starting;
}

test('gateways that start together on an empty database make one schema, one key and one queue', async () => {
  gateways = await startTogether();
  const keySets = await Promise.all(gateways.map(async ({ url }) => (await httpClient(url).get('oauth/jwks')).body));
  expect(keySets[0].keys).toHaveLength(1);
  expect(keySets).toEqual(Array(3).fill(keySets[0]));
  const applied = await sql(databaseUrl, 'select name from chartgate_migrations order by name');
  expect(applied.map(({ name }) => name)).toEqual(Object.keys(migrations));

  const token = await (await createUser({ tenants: [await createTenant()], roles: ['practitioner'] })).token();
  await Promise.all(
    gateways.map(({ url }) => runExport(httpClient(`${url}/api`, token), { resourceTypes: ['Patient'] })),
  );
  for (const { logs } of gateways) expect(logs()).not.toMatch(/"level":"(warn|error)"/);
});

test('an older gateway refuses a newer schema, and changes nothing', async () => {
  await Promise.all(gateways.map(({ stop }) => stop()));
  await sql(databaseUrl, "insert into chartgate_migrations values ('9999-later', $1)", [new Date().toISOString()]);
  expect(await runCli(['serve'], { env: gateways[0].env })).toMatchObject({
    code: 1,
    stderr: 'The database in CHARTGATE_DATABASE_URL has the schema of a newer Chartgate. Upgrade this one.\n',
  });
  expect(await sql(databaseUrl, 'select from chartgate_migrations')).toHaveLength(Object.keys(migrations).length + 1);
});
