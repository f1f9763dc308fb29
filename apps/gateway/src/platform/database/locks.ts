import { AsyncLocalStorage } from 'node:async_hooks';
import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import type pg from 'pg';
import { ApiError } from '../errors/api-error.js';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { createPool } from './database.js';

/** PostgreSQL's lock table is small. Past this many keys, their whole groups are locked in their place. */
const MAX_KEYS = 300;
const WAIT_SECONDS = 60;
const LOCK_FAILURES = ['55P03', '40P01'];

const TAKE = `
  select case when exclusive then pg_advisory_xact_lock(id) else pg_advisory_xact_lock_shared(id) end
  from (select hashtextextended(key, 0) as id, exclusive from unnest($1::text[], $2::boolean[]) as t(key, exclusive)
        order by id offset 0) as ordered`;

/** Mutual exclusion across replicas. It has its own pool, so that work under a lock can always get a connection. */
@Injectable()
export class Locks implements OnApplicationShutdown {
  private readonly pool: pg.Pool;
  private readonly slowPool: pg.Pool;
  private readonly holder = new AsyncLocalStorage<pg.PoolClient>();

  constructor(@Inject(SETTINGS) { general }: Settings) {
    this.pool = createPool(general.databaseUrl, general.databasePoolSize, WAIT_SECONDS);
    this.slowPool = createPool(general.databaseUrl, general.databasePoolSize, WAIT_SECONDS);
  }

  /**
   * A key is `group/name`. Locks taken inside `work` are held until the outermost call ends.
   *
   * @param slow The work goes at a caller's pace, as an upload does, so it must not use up the others' connections.
   */
  async exclusive<T>(keys: readonly string[], work: () => Promise<T>, slow = false): Promise<T> {
    if (keys.length === 0) return work();
    const outer = this.holder.getStore();
    if (outer) return this.take(outer, keys).then(work);

    const client = await (slow ? this.slowPool : this.pool).connect();
    try {
      await client.query(`begin; set local lock_timeout = '${WAIT_SECONDS}s'`);
      await this.take(client, keys);
      return await this.holder.run(client, work);
    } finally {
      await client.query('rollback').then(
        () => client.release(),
        () => client.release(true),
      );
    }
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all([this.pool.end(), this.slowPool.end()]);
  }

  private async take(client: pg.PoolClient, keys: readonly string[]): Promise<void> {
    const many = keys.length > MAX_KEYS;
    const wanted = new Map(keys.map((key) => [key.split('/', 1).join(), many]));
    if (!many) for (const key of keys) wanted.set(key, true);
    try {
      await client.query(TAKE, [
        [...wanted.keys()].map((key) => encodeURIComponent(key.toWellFormed())),
        [...wanted.values()],
      ]);
    } catch (error) {
      if (!LOCK_FAILURES.includes((error as pg.DatabaseError).code ?? '')) throw error;
      throw new ApiError(503, 'Another write to the same records is still under way. Try again.', {
        retryAfterSeconds: 5,
      });
    }
  }
}
