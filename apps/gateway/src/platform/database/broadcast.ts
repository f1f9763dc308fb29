import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { Inject, Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { sql, type QueryExecutorProvider } from 'kysely';
import pg from 'pg';
import { LOG, type Log } from '../observability/log.js';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { connectionOptions, cutConnections } from './connections.js';
import { Database } from './database.js';

const CHANNEL = 'chartgate';
const TICK_MS = 1000;
/** Silence is counted in ticks and not in time, so that a long pause of this process is not taken for PostgreSQL's. */
const TICKS_TO_DOUBT = 2;
const TICKS_TO_GIVE_UP = 6;

/** Publishes from a process that is no gateway, or `from` one that has told itself. */
export async function announce(
  db: QueryExecutorProvider,
  message: { from?: string; topic: string; key?: string },
): Promise<void> {
  await sql`select pg_notify(${CHANNEL}, ${JSON.stringify(message)})`.execute(db);
}

/** Tells every replica that something they may have cached has changed. Its heartbeat notices a silent PostgreSQL. */
@Injectable()
export class Broadcast implements OnModuleInit, OnApplicationShutdown {
  private readonly replica = randomUUID();
  private readonly topics = new EventEmitter();
  private client?: pg.Client;
  private timer?: NodeJS.Timeout;
  /** Ticks since the question that PostgreSQL has yet to answer, if there is one. */
  private silentTicks?: number;

  /** False while messages could be missed. */
  listening = false;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOG) private readonly log: Log,
    private readonly db: Database,
  ) {}

  /** The handler gets no key when anything under the topic may have changed, as after a lost connection. */
  subscribe(topic: string, handler: (key?: string) => void): void {
    this.topics.on(topic, handler);
  }

  /** This replica's handlers run at once, even if the others cannot be told. */
  async publish(topic: string, key?: string): Promise<void> {
    this.topics.emit(topic, key);
    await announce(this.db, { from: this.replica, topic, key });
  }

  onModuleInit(): Promise<void> {
    this.timer = setInterval(() => this.tick(), TICK_MS);
    return this.ask();
  }

  onApplicationShutdown(): void {
    clearInterval(this.timer);
    this.drop();
  }

  private tick(): void {
    if (this.silentTicks === undefined) return void this.ask();
    if (++this.silentTicks >= TICKS_TO_DOUBT) this.listening = false;
    if (this.silentTicks < TICKS_TO_GIVE_UP) return;
    this.log.error('PostgreSQL does not answer, so every connection to it is being made anew');
    cutConnections();
  }

  /** Messages come before a later answer on the same connection, so an answer shows that none has been missed. */
  private async ask(): Promise<void> {
    this.silentTicks = 0;
    try {
      await (this.client ? this.client.query('select 1') : this.listen());
      this.listening = this.client !== undefined;
    } catch {
      this.drop();
    }
    this.silentTicks = undefined;
  }

  private async listen(): Promise<void> {
    const client = new pg.Client(connectionOptions(this.settings.general.databaseUrl));
    this.client = client;
    client.on('error', () => {
      if (this.client === client) this.drop();
    });
    client.on('notification', ({ payload = '' }) => this.receive(payload));
    await client.connect();
    await client.query(`listen ${CHANNEL}`);
    for (const topic of this.topics.eventNames()) this.topics.emit(topic);
  }

  /** Any user of the database can send on the channel, and a throw here would end the process. */
  private receive(payload: string): void {
    try {
      const { from, topic, key } = JSON.parse(payload) as { from: string; topic: string; key?: string };
      if (from !== this.replica) this.topics.emit(topic, key);
    } catch (error) {
      this.log.warn({ error }, 'A message from another replica could not be read');
    }
  }

  private drop(): void {
    this.listening = false;
    this.client?.end().catch(() => undefined);
    this.client = undefined;
  }
}
