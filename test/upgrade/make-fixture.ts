// `npm run fixture` writes the fixture of the version in package.json. It runs under jest for the sake of the stack.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { packageVersion } from '#files';
import { startExport } from '../exports/jobs.js';
import { openPractice } from '../smart/practice.js';
import {
  afterSuite,
  allPages,
  eventually,
  fhirClient,
  keycloakAdmin,
  resourcesOf,
  stack,
  startFaultProxy,
  tempFolder,
} from '../support/index.js';
import { FIXTURE_SECRET, FIXTURES, rowCounts } from './fixture.js';
import { makeState, STATE_SETTINGS } from './state.js';
import { hasSystemPostgres, runPostgresTool, startSystemPostgres, SYSTEM_POSTGRES } from './system-postgres.js';

const TYPES = ['Patient', 'Practitioner', 'Encounter', 'Condition', 'Observation', 'Binary', 'DocumentReference'];

/** What the fixture's rows point at in Keycloak and on the FHIR server. */
async function surroundingsOf({ tenant, base, api, admin, doctor, asAnn }, { deactivatedUser }) {
  const keycloak = keycloakAdmin();
  const users = [];
  for (const [{ id }, role] of [
    [admin, 'admin'],
    [doctor, 'practitioner'],
    [asAnn, 'patient'],
    [{ id: deactivatedUser }, 'nurse'],
  ]) {
    const { username, email, firstName, lastName, attributes } = (await keycloak.users.findOne({ id }))!;
    users.push({ id, username, email, firstName, lastName, attributes, realmRoles: [role] });
    afterSuite(() => keycloak.users.del({ id }));
  }
  const resources = [];
  for (const type of TYPES) resources.push(...(await allPages(fhirClient(base, api.token), type)).flatMap(resourcesOf));
  return { tenant, users, resources: resources.map(({ meta, ...resource }) => resource) };
}

test(`writes the fixture of ${packageVersion}`, async () => {
  if (!hasSystemPostgres) throw new Error(`This needs ${SYSTEM_POSTGRES}.`);
  const [databaseUrl, storage, upstream] = [
    await startSystemPostgres(),
    tempFolder(),
    await startFaultProxy(stack.fhirUrl),
  ];
  const practice = await openPractice({
    ...STATE_SETTINGS,
    CHARTGATE_SECRET: FIXTURE_SECRET,
    CHARTGATE_DATABASE_URL: databaseUrl,
    CHARTGATE_STORAGE_DIR: storage,
    CHARTGATE_FHIR_URL: upstream.url,
    CHARTGATE_PROBE_SECONDS: '3600',
  });
  const state = await makeState(practice);
  const surroundings = await surroundingsOf(practice, state);

  // An export that has written its Conditions and waits for its Encounters, so that a job is under way in pg-boss.
  upstream.intercept((call, forward) =>
    /\/Encounter/.test(call.url) && !`${call.url}${call.body}`.includes('_summary=count')
      ? new Promise(() => {})
      : forward(),
  );
  const unfinishedExport = await startExport(practice.api, {
    resourceTypes: ['Condition', 'Encounter'],
    includeReferences: true,
  });
  await eventually(async () => {
    const empty = Object.entries(await rowCounts(databaseUrl)).filter(([, count]) => count === 0);
    expect(empty.map(([table]) => table)).toEqual([]);
  }, 25);
  await practice.gateway.stop('SIGKILL');

  const dump = await runPostgresTool('pg_dump', ['--no-owner', '--no-privileges', '--inserts', databaseUrl]);
  const folder = join(FIXTURES, packageVersion);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.cpSync(storage, join(folder, 'storage'), { recursive: true });
  // Less its comments, and the commands that only psql knows.
  fs.writeFileSync(
    join(folder, 'database.sql'),
    dump.replace(/^(--|\\(un)?restrict ).*\n/gm, '').replace(/\n{2,}/g, '\n'),
  );
  const about = { madeAt: new Date(), rows: await rowCounts(databaseUrl), ...surroundings, unfinishedExport, state };
  fs.writeFileSync(join(folder, 'fixture.json'), `${JSON.stringify(about, null, 2)}\n`);
}, 300_000);
