import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { sql } from 'kysely';
import pg from 'pg';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { Database } from './database.js';

const CHANNEL = 'chartgate';
const RETRY_MS = 1000;
const HEARTBEAT_MS = 5000;

/** Tells every replica that something they may have cached has changed. */
@Injectable()
export class Broadcast implements OnModuleInit, OnModuleDestroy {
  private readonly replica = randomUUID();
  private readonly topics = new EventEmitter();
  private client?: pg.Client;
  private timer?: NodeJS.Timeout;
  private stopped = false;

  /** False while messages could be missed. */
  listening = false;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly db: Database,
  ) {}

  /** The handler gets no key when anything under the topic may have changed, as after a lost connection. */
  subscribe(topic: string, handler: (key?: string) => void): void {
    this.topics.on(topic, handler);
  }

  /** This replica's handlers run at once, even if the others cannot be told. */
  async publish(topic: string, key?: string): Promise<void> {
    this.topics.emit(topic, key);
    await sql`select pg_notify(${CHANNEL}, ${JSON.stringify({ from: this.replica, topic, key })})`.execute(this.db);
  }

  onModuleInit(): Promise<void> {
    return this.keepListening();
  }

  onModuleDestroy(): void {
    this.stopped = true;
    clearTimeout(this.timer);
    this.drop();
  }

  private async keepListening(): Promise<void> {
    try {
      if (this.client) await this.client.query('select 1');
      else await this.listen();
    } catch {
      this.drop();
    }
    if (!this.stopped) this.timer = setTimeout(() => void this.keepListening(), this.client ? HEARTBEAT_MS : RETRY_MS);
  }

  private async listen(): Promise<void> {
    const client = new pg.Client({
      connectionString: this.settings.general.databaseUrl,
      connectionTimeoutMillis: HEARTBEAT_MS,
      query_timeout: HEARTBEAT_MS,
    });
    this.client = client;
    client.on('error', () => {
      if (this.client === client) this.drop();
    });
    client.on('notification', ({ payload = '{}' }) => {
      const { from, topic, key } = JSON.parse(payload) as { from: string; topic: string; key?: string };
      if (from !== this.replica) this.topics.emit(topic, key);
    });
    await client.connect();
    await client.query(`listen ${CHANNEL}`);
    this.listening = true;
    for (const topic of this.topics.eventNames()) this.topics.emit(topic);
  }

  private drop(): void {
    this.listening = false;
    this.client?.end().catch(() => undefined);
    this.client = undefined;
  }
}
