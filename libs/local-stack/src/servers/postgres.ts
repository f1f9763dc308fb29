import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import pg from 'pg';
import { POSTGRES_USER } from '../describe-stack.js';
import { postgresFolder } from '../home.js';
import { LOOPBACK } from '../ports.js';
import type { Child, Command } from '../processes/supervisor.js';
import { FOLDER_BY_DESCRIPTOR, postgresAccount, reachablePrograms } from './postgres-access.js';
import type { ServerContext } from './server-context.js';

const UNFINISHED = 'chartgate: first start unfinished';

export async function query({ ports, secrets }: ServerContext, text: string, values?: string[]): Promise<unknown[]> {
  const client = new pg.Client({
    host: LOOPBACK,
    port: ports.postgres,
    user: POSTGRES_USER,
    password: secrets.postgres,
    database: 'postgres',
    ssl: false,
    connectionTimeoutMillis: 10_000,
  });
  // The query's own rejection reports a lost connection.
  client.on('error', () => undefined);
  await client.connect();
  try {
    return (await client.query(text, values)).rows as unknown[];
  } finally {
    await client.end();
  }
}

export async function startPostgres(context: ServerContext, account = postgresAccount()): Promise<Child> {
  const { supervisor, ports, secrets } = context;
  const programs = await reachablePrograms(context, account);
  const folder = postgresFolder(context.home);
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const handOver = () => account && execFileSync('chown', ['-hR', `${account.uid}:${account.gid}`, folder]);
  const seenAs = account ? FOLDER_BY_DESCRIPTOR : folder;
  const descriptor = fs.openSync(folder, 'r');
  const command = (name: string, program: string, args: string[]): Command => ({
    name,
    argv: [join(programs, program), ...args],
    cwd: '/',
    env: { PATH: process.env.PATH, LC_ALL: 'C' },
    stopSignal: 'SIGINT',
    descriptor,
    ...account,
  });

  try {
    if (!fs.existsSync(join(folder, 'data'))) {
      fs.rmSync(join(folder, 'new'), { recursive: true, force: true });
      fs.writeFileSync(join(folder, 'password'), secrets.postgres, { mode: 0o600 });
      handOver();
      await supervisor.run(
        command('PostgreSQL setup', 'initdb', [
          ...[`--pgdata=${seenAs}/new`, `--pwfile=${seenAs}/password`, `--username=${POSTGRES_USER}`],
          ...['--auth=scram-sha-256', '--encoding=UTF8', '--locale-provider=builtin', '--builtin-locale=C.UTF-8'],
        ]),
      );
      fs.rmSync(join(folder, 'password'));
      fs.renameSync(join(folder, 'new'), join(folder, 'data'));
    }
    if (fs.statSync(folder).uid !== account?.uid) handOver();
    // No server of this home is alive by now, but PostgreSQL would believe so if another process had the old pid.
    fs.rmSync(join(folder, 'data', 'postmaster.pid'), { force: true });

    const settings = [`listen_addresses=${LOOPBACK}`, 'unix_socket_directories=', 'max_connections=400'];
    // A failed statement's text and detail would put patient data in the log.
    settings.push(`port=${ports.postgres}`, 'log_min_error_statement=panic', 'log_error_verbosity=terse');
    const child = supervisor.start(
      command('PostgreSQL', 'postgres', ['-D', `${seenAs}/data`, ...settings.flatMap((setting) => ['-c', setting])]),
    );
    await supervisor.waitUntilReady(child, () => query(context, 'SELECT 1').then(Boolean));
    return child;
  } finally {
    fs.closeSync(descriptor);
  }
}

/** A killed server's backends are process groups of their own, and it refuses to start until the last has noticed. */
export async function restartPostgres(context: ServerContext): Promise<Child> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await startPostgres(context);
    } catch (error) {
      if (attempt === 20 || !String(error).includes('still in use')) throw error;
      await setTimeout(500);
    }
  }
}

/**
 * Gives a server its database. A server that was killed while creating its schema cannot always carry on, and has no
 * data yet, so its database is made anew until `start` has succeeded once.
 */
export async function withDatabase<T>(
  context: ServerContext,
  name: string,
  start: (jdbcUrl: string) => Promise<T>,
): Promise<T> {
  const database = pg.escapeIdentifier(name);
  const noteQuery = "SELECT shobj_description(oid, 'pg_database') AS note FROM pg_database WHERE datname = $1";
  const [found] = (await query(context, noteQuery, [name])) as { note: string | null }[];
  const isNew = !found || found.note === UNFINISHED;
  if (isNew) {
    await query(context, `DROP DATABASE IF EXISTS ${database} WITH (FORCE)`);
    await query(context, `CREATE DATABASE ${database}`);
    await query(context, `COMMENT ON DATABASE ${database} IS '${UNFINISHED}'`);
  }
  const started = await start(`jdbc:postgresql://${LOOPBACK}:${context.ports.postgres}/${name}`);
  if (isNew) await query(context, `COMMENT ON DATABASE ${database} IS NULL`);
  return started;
}
