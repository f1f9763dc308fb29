import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import type { Transaction } from 'kysely';
import { fromKysely, PgBoss } from 'pg-boss';
import { connectionOptions } from '../database/connections.js';
import type { Tables } from '../database/tables.js';
import { ApiError } from '../errors/api-error.js';
import { LOG, type Log } from '../observability/log.js';
import { SETTINGS, type Settings } from '../settings/settings.js';

export interface JobHandler {
  /** Runs again if it throws or its process dies, so it must resume from what it has stored. */
  run(id: string, signal: AbortSignal): Promise<void>;
  /** It has been interrupted too often, and will not run again. */
  abandon(id: string): Promise<void>;
}

/** The job was cancelled or deleted, or another worker has taken it over. */
export class Superseded extends Error {}

/** A dead worker is noticed by its missing heartbeat, of which 10 s is the shortest that pg-boss allows. */
const QUEUE = { heartbeatSeconds: 10, expireInSeconds: 86_400, retryLimit: 20, retryDelay: 1 };
const START_RETRY_MS = 2000;

/** Durable jobs on pg-boss. A job is only an id: its feature keeps its state in a table of its own. */
@Injectable()
export class JobQueue implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly handlers = new Map<string, JobHandler>();
  private readonly stopping = new AbortController();
  private readonly boss: PgBoss;
  private starting?: Promise<void>;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOG) private readonly log: Log,
  ) {
    const connection = { ...connectionOptions(settings.general.databaseUrl), max: 3 };
    this.boss = new PgBoss({ ...connection, schedule: false, superviseIntervalSeconds: 3, monitorIntervalSeconds: 3 });
    this.boss.on('error', (error) => log.warn({ error }, 'The job queue failed'));
  }

  /** Call it from a constructor. */
  handle(queue: string, handler: JobHandler): void {
    this.handlers.set(queue, handler);
  }

  /** With a transaction, the job exists if and only if that commits. */
  async send(
    queue: string,
    id: string,
    { within, afterSeconds }: { within?: Transaction<Tables>; afterSeconds?: number } = {},
  ): Promise<void> {
    await this.start().catch((cause: unknown) => {
      throw new ApiError(503, 'The job queue in PostgreSQL cannot be reached.', { cause });
    });
    await this.boss.send(queue, { id }, { startAfter: afterSeconds, db: within && fromKysely(within) });
  }

  /** Requests are served meanwhile. */
  onApplicationBootstrap(): void {
    this.start().catch(async (error: unknown) => {
      this.log.warn({ error }, 'The job queue did not start');
      await sleep(START_RETRY_MS, undefined, { ref: false });
      if (!this.stopping.signal.aborted) this.onApplicationBootstrap();
    });
  }

  /** Jobs under way are interrupted, and go back to the queue for another replica or the next start. */
  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    await this.starting?.catch(() => undefined);
    await this.boss.stop({ timeout: 5000 });
  }

  private start(): Promise<void> {
    return (this.starting ??= this.connect().catch((error: unknown) => {
      this.starting = undefined;
      throw error;
    }));
  }

  private async connect(): Promise<void> {
    await this.boss.start();
    for (const queue of this.handlers.keys()) {
      await this.boss.createQueue(`${queue}-abandoned`);
      await this.boss.createQueue(queue, { ...QUEUE, deadLetter: `${queue}-abandoned` });
    }
    const { workers } = this.settings.jobs;
    for (const [queue, handler] of workers > 0 ? this.handlers : []) {
      await this.boss.work<{ id: string }>(
        queue,
        { localConcurrency: workers, pollingIntervalSeconds: 1, heartbeatRefreshSeconds: 2 },
        async (jobs) => {
          for (const { data, signal } of jobs)
            await handler.run(data.id, AbortSignal.any([signal, this.stopping.signal]));
        },
      );
      await this.boss.work<{ id: string }>(`${queue}-abandoned`, { pollingIntervalSeconds: 10 }, async (jobs) => {
        for (const { data } of jobs) await handler.abandon(data.id);
      });
    }
  }
}
