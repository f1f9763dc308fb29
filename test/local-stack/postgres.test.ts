import { spawn, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describeStack, freePorts, stateFor } from '#local-stack';
import { Supervisor } from '../../libs/local-stack/src/processes/supervisor.js';
import {
  installedPostgres,
  postgresAccount,
  reachablePrograms,
} from '../../libs/local-stack/src/servers/postgres-access.js';
import { startPostgres, withDatabase } from '../../libs/local-stack/src/servers/postgres.js';
import { afterSuite, sql, tempFolder } from '../support/index.js';

// Closed to every other account, as root's own home is.
const closed = tempFolder();
const home = join(closed, "a user's home");
const { signal } = new AbortController();
const supervisor = new Supervisor(home, signal);
const context = { ...stateFor(home, false), home, ports: await freePorts(), signal, supervisor, report: () => {} };
const { postgresUrl } = describeStack(context.ports, context);
const data = join(home, 'postgres', 'data');
afterSuite(() => supervisor.stopAll());

test('it finishes an interrupted set-up in a closed folder, which stays closed', async () => {
  fs.mkdirSync(join(home, 'postgres', 'new', 'base'), { recursive: true });
  await startPostgres(context, postgresAccount(['no-such-account', 'nobody']));
  expect(await sql(postgresUrl, 'SHOW listen_addresses')).toEqual([{ listen_addresses: '127.0.0.1' }]);
  await expect(sql(postgresUrl.replace(context.secrets.postgres, 'wrong'), 'SELECT 1')).rejects.toThrow(/password/);
  expect(fs.statSync(closed).mode & 0o777).toBe(0o700);
});

test('a database is made anew only until its server has started once', async () => {
  const url = new URL('/server', postgresUrl).href;
  const createSchema = () => sql(url, 'CREATE TABLE schema_part ()');
  const interrupted = () => createSchema().then(() => Promise.reject(new Error('killed')));
  await expect(withDatabase(context, 'server', interrupted)).rejects.toThrow('killed');
  await withDatabase(context, 'server', createSchema);
  await expect(withDatabase(context, 'server', createSchema)).rejects.toThrow('already exists');
});

test('it keeps its data through a hard kill, although another process has its old pid', async () => {
  await sql(postgresUrl, "CREATE TABLE kept AS SELECT 'chart' AS word");
  const [pid, ...rest] = fs.readFileSync(join(data, 'postmaster.pid'), 'utf8').split('\n');
  process.kill(Number(pid), 'SIGKILL');
  await supervisor.stopAll();
  const stranger = spawn('sleep', ['60'], postgresAccount());
  afterSuite(() => stranger.kill());
  fs.writeFileSync(join(data, 'postmaster.pid'), [stranger.pid, ...rest].join('\n'));

  await startPostgres(context);
  expect(await sql(postgresUrl, 'SELECT word FROM kept')).toEqual([{ word: 'chart' }]);
});

(process.getuid() === 0 ? test : test.skip)('as root, programs that the account cannot reach are copied', async () => {
  const installed = join(closed, 'package');
  fs.cpSync(installedPostgres(), installed, { recursive: true, verbatimSymlinks: true });
  const account = postgresAccount();
  const programs = await reachablePrograms(context, account, installed, tempFolder());
  expect(programs.startsWith(closed)).toBe(false);
  expect(String(spawnSync(join(programs, 'postgres'), ['--version'], account).stdout)).toContain('PostgreSQL');
});

test('programs whose install script was skipped are copied, and finished there', async () => {
  const installed = join(tempFolder(), 'package');
  const filter = (file) => !fs.lstatSync(file).isSymbolicLink();
  fs.cpSync(installedPostgres(), installed, { recursive: true, filter });
  const runs = (programs) => spawnSync(join(programs, 'postgres'), ['--version']).status === 0;
  expect(runs(await reachablePrograms({ ...context, cache: tempFolder() }, undefined, installed))).toBe(true);
  expect(runs(join(installed, 'native', 'bin'))).toBe(false);
});
