import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import type { Transaction } from 'kysely';
import { fromKysely, PgBoss, type Queue } from 'pg-boss';
import { connectionOptions } from '../database/connections.js';
import type { Tables } from '../database/tables.js';
import { ApiError } from '../errors/api-error.js';
import { LOG, type Log } from '../observability/log.js';
import { SETTINGS, type Settings } from '../settings/settings.js';

export interface JobHandler {
  /** Runs again if it throws or its process dies, so it must resume from what it has stored. */
  run(id: string, signal: AbortSignal): Promise<void>;
  /** It has used up its tries, and will not run again. */
  abandon(id: string): Promise<void>;
}

export interface QueueOptions {
  /** How many jobs of the queue this process runs at once. With 0 it only queues them. */
  readonly workers: number;
  readonly retry: Pick<Queue, 'retryLimit' | 'retryDelay' | 'retryBackoff' | 'retryDelayMax'>;
}

/** A dead worker is noticed by its missing heartbeat, of which 10 s is the shortest that pg-boss allows. */
const LIVENESS = { heartbeatSeconds: 10, expireInSeconds: 86_400 };
/** Nothing else ends a job that has been given up, so `abandon` is tried until it works. */
const UNTIL_DONE = { retryLimit: 1_000_000, retryDelay: 1, retryBackoff: true, retryDelayMax: 60 };
const START_RETRY_MS = 2000;

const abandonedOf = (queue: string) => `${queue}-abandoned`;

/** Durable jobs on pg-boss. A job is only an id: its feature keeps its state in a table of its own. */
@Injectable()
export class JobQueue implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly handlers = new Map<string, { handler: JobHandler; options: QueueOptions }>();
  private readonly stopping = new AbortController();
  private readonly boss: PgBoss;
  private starting?: Promise<void>;

  constructor(
    @Inject(SETTINGS) settings: Settings,
    @Inject(LOG) private readonly log: Log,
  ) {
    const connection = { ...connectionOptions(settings.general.databaseUrl), max: 3 };
    this.boss = new PgBoss({ ...connection, schedule: false, superviseIntervalSeconds: 3, monitorIntervalSeconds: 3 });
    this.boss.on('error', (error) => log.warn({ error }, 'The job queue failed'));
  }

  /** Call it from a constructor. */
  handle(queue: string, handler: JobHandler, options: QueueOptions): void {
    this.handlers.set(queue, { handler, options });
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
    for (const [queue, { options }] of this.handlers) {
      await this.declare(abandonedOf(queue), UNTIL_DONE);
      await this.declare(queue, { ...LIVENESS, ...options.retry, deadLetter: abandonedOf(queue) });
      await this.requeueAbandoned(queue);
    }
    for (const [queue, { handler, options }] of this.handlers) {
      if (options.workers > 0) await this.work(queue, handler, options.workers);
    }
  }

  /** `createQueue` leaves a queue that exists as it is, with the options of whichever release made it. */
  private async declare(queue: string, options: Omit<Queue, 'name'>): Promise<void> {
    await this.boss.createQueue(queue, options);
    await this.boss.updateQueue(queue, options);
  }

  /** Release 0.1.0 tried `abandon` only three times, and so may have left jobs running for ever. */
  private async requeueAbandoned(queue: string): Promise<void> {
    const abandoned = abandonedOf(queue);
    for (const { id, data, state } of await this.boss.findJobs<{ id: string }>(abandoned)) {
      if (state !== 'failed') continue;
      await this.boss.send(abandoned, data);
      await this.boss.deleteJob(abandoned, id);
    }
  }

  private async work(queue: string, handler: JobHandler, workers: number): Promise<void> {
    await this.boss.work<{ id: string }>(
      queue,
      { localConcurrency: workers, pollingIntervalSeconds: 1, heartbeatRefreshSeconds: 2 },
      async (jobs) => {
        for (const { data, signal } of jobs)
          await handler.run(data.id, AbortSignal.any([signal, this.stopping.signal]));
      },
    );
    await this.boss.work<{ id: string }>(abandonedOf(queue), { pollingIntervalSeconds: 10 }, async (jobs) => {
      for (const { data } of jobs) await handler.abandon(data.id);
    });
  }
}
