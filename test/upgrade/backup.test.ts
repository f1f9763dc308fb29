import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describeStack, freePort, freePorts, stateFor } from '#local-stack';
import { saveState } from '../../libs/local-stack/src/home.js';
import { Supervisor } from '../../libs/local-stack/src/processes/supervisor.js';
import { startPostgres } from '../../libs/local-stack/src/servers/postgres.js';
import { openPractice } from '../smart/practice.js';
import {
  afterSuite,
  eventually,
  httpClient,
  needTool,
  runCli,
  sql,
  startGateway,
  tempFolder,
} from '../support/index.js';
import { expectWhole, makeState, STATE_SETTINGS } from './state.js';
import { hasSystemPostgres, runPostgresTool, startSystemPostgres, SYSTEM_POSTGRES } from './system-postgres.js';

/** The PostgreSQL of a local stack's home, without its other servers. */
async function openHome(home: string, state = stateFor(home, false)) {
  const { signal } = new AbortController();
  const supervisor = new Supervisor(home, signal);
  afterSuite(() => supervisor.stopAll());
  const context = { ...state, home, ports: await freePorts(), signal, supervisor, report: () => {} };
  await startPostgres(context);
  saveState(home, state);
  const { postgresUrl, env } = describeStack(context.ports, context);
  const own = {
    CHARTGATE_HOME: home,
    CHARTGATE_SECRET: env.CHARTGATE_SECRET,
    CHARTGATE_DATABASE_URL: env.CHARTGATE_DATABASE_URL,
  };
  return { postgresUrl, env: own, stop: () => supervisor.stopAll() };
}

// Both methods of docs/operations/backup.md, one after the other: a dump of a running gateway is restored into a home,
// and that home is moved as a cold copy.
needTool(SYSTEM_POSTGRES, hasSystemPostgres).describe('a backup', () => {
  const [saved, storage, firstHome, secondHome] = [tempFolder(), tempFolder(), tempFolder(), tempFolder()];
  const laterCheckpoint = join(saved, 'later.json');
  let practice, state, revokedLater, restored;

  beforeAll(async () => {
    const [home, databaseUrl] = await Promise.all([openHome(firstHome), startSystemPostgres()]);
    const { CHARTGATE_SECRET } = home.env;
    practice = await openPractice({
      ...STATE_SETTINGS,
      CHARTGATE_SECRET,
      CHARTGATE_DATABASE_URL: databaseUrl,
      CHARTGATE_STORAGE_DIR: storage,
    });
    state = await makeState(practice);
    const app = await practice.register();
    revokedLater = await app.launch(practice.asAnn);

    await runPostgresTool('pg_dump', ['--format=custom', `--file=${saved}/gateway.dump`, databaseUrl]);
    cpSync(storage, join(saved, 'storage'), { recursive: true });

    await app.call('revoke', { token: revokedLater.refresh_token });
    expect(await practice.statusOf(revokedLater, practice.ann.vital)).toBe(401);
    await runCli(['audit', 'verify', '--save-checkpoint', laterCheckpoint], { env: practice.gateway.env });
    await practice.gateway.stop();

    await sql(home.postgresUrl, 'create database gateway');
    const flags = [
      '--no-owner',
      '--no-privileges',
      '--single-transaction',
      `--dbname=${home.env.CHARTGATE_DATABASE_URL}`,
    ];
    await runPostgresTool('pg_restore', [...flags, `${saved}/gateway.dump`]);
    cpSync(join(saved, 'storage'), join(firstHome, 'storage'), { recursive: true });

    await home.stop();
    execFileSync('tar', ['-cf', `${saved}/home.tar`, '-C', firstHome, '.']);
    execFileSync('tar', ['-xpf', `${saved}/home.tar`, '-C', secondHome]);
    restored = await startGateway({
      ...practice.gateway.env,
      ...(await openHome(secondHome)).env,
      CHARTGATE_STORAGE_DIR: undefined,
      CHARTGATE_PORT: String(await freePort()),
    });
  }, 240_000);

  test('is whole when it is restored elsewhere', async () => {
    await expectWhole(restored, await practice.admin.token(), state);
  });

  test('lacks the audit records that came after it, which a later checkpoint shows', async () => {
    const { code, stdout } = await runCli(['audit', 'verify', '--json', '--checkpoint', laterCheckpoint], {
      env: restored.env,
    });
    expect([code, JSON.parse(stdout).problems]).toMatchObject([2, [{ kind: 'cut-off' }]]);
  });

  test('brings back a grant that was revoked after it, until `keys revoke-tokens`', async () => {
    const read = async () =>
      (await httpClient(restored.url, revokedLater.access_token).get(`fhir/Patient/${state.patient}`)).status;
    expect(await read()).toBe(200);
    expect((await runCli(['keys', 'revoke-tokens', '--yes'], { env: restored.env })).code).toBe(0);
    await eventually(async () => expect(await read()).toBe(401), 5);
  });
});
