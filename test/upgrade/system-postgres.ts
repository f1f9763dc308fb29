import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort } from '#local-stack';
import { postgresAccount } from '../../libs/local-stack/src/servers/postgres-access.js';
import { afterSuite, eventually, sql } from '../support/index.js';

// The stack's PostgreSQL comes without pg_dump, which refuses any server newer than itself. So what is to be dumped
// runs on the machine's own PostgreSQL.
const DEBIAN = '/usr/lib/postgresql';
const folders = [
  ...(fs.existsSync(DEBIAN) ? fs.readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []),
  ...process.env.PATH!.split(':'),
];
const programs = folders.find((folder) =>
  ['initdb', 'postgres', 'pg_dump', 'pg_restore'].every((name) => fs.existsSync(join(folder, name))),
);

export const hasSystemPostgres = programs !== undefined;
export const SYSTEM_POSTGRES = "PostgreSQL's own initdb, pg_dump and pg_restore";

export const runPostgresTool = async (name: string, args: string[], options = {}) =>
  (await promisify(execFile)(join(programs!, name), args, { maxBuffer: 64 << 20, ...options })).stdout;

/** The URL of an empty database on a new server, which is removed when the test file ends. */
export async function startSystemPostgres(): Promise<string> {
  const [data, port, account] = [fs.mkdtempSync(join(tmpdir(), 'chartgate-pg-')), await freePort(), postgresAccount()];
  afterSuite(() => fs.rmSync(data, { recursive: true, force: true }));
  if (account) fs.chownSync(data, account.uid, account.gid);
  const options = { cwd: '/', env: { LC_ALL: 'C' }, ...account };
  await runPostgresTool(
    'initdb',
    ['-D', data, '--username=chartgate', '--auth=trust', '--encoding=UTF8', '--no-sync'],
    options,
  );
  const settings = [
    `port=${port}`,
    'listen_addresses=127.0.0.1',
    'unix_socket_directories=',
    'fsync=off',
    'timezone=UTC',
  ];
  const server = spawn(join(programs!, 'postgres'), ['-D', data, ...settings.flatMap((one) => ['-c', one])], {
    ...options,
    stdio: 'ignore',
  });
  const closed = once(server, 'close');
  afterSuite(() => (server.kill('SIGINT'), closed));
  const url = `postgres://chartgate@127.0.0.1:${port}/postgres`;
  await eventually(() => sql(url, 'select'), 30);
  return url;
}
