import { Inject, Injectable, Optional, type OnApplicationShutdown } from '@nestjs/common';
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { connectionOptions, prepareConnection } from './connections.js';
import type { Tables } from './tables.js';

export function createPool(connectionString: string, max: number, waitSeconds = 10, more?: pg.PoolConfig): pg.Pool {
  const pool = new pg.Pool({
    ...connectionOptions(connectionString),
    max,
    connectionTimeoutMillis: waitSeconds * 1000,
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool awaits it, whatever its types say
    onConnect: prepareConnection,
    ...more,
  });
  // A lost connection fails the query that uses it, and the pool replaces it. Unheard, the event would end the process.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  return pool;
}

@Injectable()
export class Database extends Kysely<Tables> implements OnApplicationShutdown {
  constructor(
    @Inject(SETTINGS) { general }: { general: Pick<Settings['general'], 'databaseUrl' | 'databasePoolSize'> },
    @Optional() pool?: pg.PoolConfig,
  ) {
    super({
      dialect: new PostgresDialect({
        pool: createPool(general.databaseUrl, general.databasePoolSize, undefined, pool),
      }),
    });
  }

  onApplicationShutdown(): Promise<void> {
    return this.destroy();
  }
}
