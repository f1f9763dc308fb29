import { randomBytes, randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { Inject, Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { sql, type Kysely } from 'kysely';
import { InputError } from '#files';
import { repeat } from '../async/repeat.js';
import { Database } from '../database/database.js';
import type { Tables } from '../database/tables.js';
import { LOG, type Log } from '../observability/log.js';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { Keyring } from './keyring.js';
import { markInUse, requireSecrets, withSecretsLocked } from './secrets-in-use.js';

export const STORED_KEYS = 'stored keys';
export const LEASE_SECONDS = 60;
const RENEW_MS = 15_000;
const RELEASE_MS = 1000;

/** Stops a gateway that has the wrong secret before it writes anything, and says which one a running gateway seals with. */
@Injectable()
export class KeyStore implements OnModuleInit, OnApplicationShutdown {
  private readonly process = randomUUID();
  private readonly stopping = new AbortController();
  private readonly keyring: Keyring;
  /** Its own connection: the lease must outlast the other pools' work, and not wait behind it. */
  private readonly db: Database;
  private renewing?: Promise<void>;

  constructor(
    @Inject(SETTINGS) { general }: Settings,
    @Inject(LOG) private readonly log: Log,
  ) {
    this.keyring = new Keyring(general, STORED_KEYS);
    this.db = new Database({ general: { ...general, databasePoolSize: 1 } });
  }

  async onModuleInit(): Promise<void> {
    await withSecretsLocked(this.db, async (within) => {
      await requireSecrets(within, this.keyring);
      await this.renew(within);
    });
    this.renewing = repeat(
      RENEW_MS,
      this.stopping.signal,
      () => this.renew(this.db),
      (error) => this.log.warn({ error }, 'Noting the secret in use failed, and will be tried again'),
    );
  }

  /** A random key that is made once, and outlasts rotations. */
  key(name: string): Promise<Buffer> {
    return withSecretsLocked(this.db, async (within) => {
      await requireSecrets(within, this.keyring);
      return this.storedKey(within, name);
    });
  }

  async onApplicationShutdown(): Promise<void> {
    this.stopping.abort();
    // If PostgreSQL is away, the lease lapses by itself.
    await Promise.race([this.release().catch(() => undefined), setTimeout(RELEASE_MS, undefined, { ref: false })]);
  }

  private async release(): Promise<void> {
    try {
      await this.renewing;
      if (this.renewing) await this.db.deleteFrom('secret_leases').where('process', '=', this.process).execute();
    } finally {
      await this.db.destroy();
    }
  }

  private async renew(db: Kysely<Tables>): Promise<void> {
    const { currentId } = this.keyring;
    await markInUse(db, currentId);
    await sql`
      insert into secret_leases values (${this.process}, ${currentId}, now() + make_interval(secs => ${LEASE_SECONDS}))
      on conflict (process) do update set expires_at = excluded.expires_at`.execute(db);
    await sql`delete from secret_leases where expires_at < now()`.execute(db);
  }

  private async storedKey(db: Kysely<Tables>, name: string): Promise<Buffer> {
    await db
      .insertInto('stored_keys')
      .values({ name, sealed: this.keyring.seal(name, randomBytes(32)) })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    const row = await db.selectFrom('stored_keys').select('sealed').where('name', '=', name).executeTakeFirstOrThrow();
    try {
      return this.keyring.open(name, row.sealed);
    } catch (cause) {
      throw new InputError(`The stored key for ${name} does not open. Run \`chartgate keys status\`.`, { cause });
    }
  }
}
