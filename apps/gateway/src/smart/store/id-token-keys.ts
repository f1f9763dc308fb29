import { Inject, Injectable } from '@nestjs/common';
import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JWK } from 'jose';
import { Database } from '../../database/database.js';
import { Locks } from '../../database/locks.js';
import { SETTINGS, type Settings } from '../../settings/settings.js';
import { inSeconds } from './records.js';
import { Secrets } from './secrets.js';

const DAY = 86_400;

/** The keys that sign ID tokens. Access and refresh tokens are opaque, so a rotation does not touch them. */
@Injectable()
export class IdTokenKeys {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly db: Database,
    private readonly locks: Locks,
    private readonly secrets: Secrets,
  ) {}

  /** The private key to sign with. One is made when there is none, it is due, or CHARTGATE_SECRET has changed. */
  async current(): Promise<JWK> {
    return (
      (await this.stored()) ??
      this.locks.exclusive(['smart/signing-key'], async () => (await this.stored()) ?? this.rotate())
    );
  }

  /** The current key, and the retired ones that have not been swept. */
  async published(): Promise<{ keys: object[] }> {
    await this.current();
    const rows = await this.db
      .selectFrom('smart_signing_keys')
      .select('public_jwk')
      .orderBy('created_at', 'desc')
      .execute();
    return { keys: rows.map(({ public_jwk }) => public_jwk) };
  }

  private async stored(): Promise<JWK | undefined> {
    const row = await this.db
      .selectFrom('smart_signing_keys')
      .select('sealed_jwk')
      .where('retired_at', 'is', null)
      .where('created_at', '>', inSeconds(-this.settings.smart.keyRotationDays * DAY))
      .executeTakeFirst();
    return this.secrets.open<JWK>('signing-key', row?.sealed_jwk);
  }

  private async rotate(): Promise<JWK> {
    const pair = await generateKeyPair('RS256', { extractable: true });
    const about = { kid: await calculateJwkThumbprint(pair.publicKey), alg: 'RS256', use: 'sig' };
    const key = { ...(await exportJWK(pair.privateKey)), ...about };
    const row = {
      kid: about.kid,
      public_jwk: JSON.stringify({ ...(await exportJWK(pair.publicKey)), ...about }),
      sealed_jwk: await this.secrets.seal('signing-key', key),
    };
    await this.db.transaction().execute(async (db) => {
      await db
        .updateTable('smart_signing_keys')
        .set({ retired_at: new Date() })
        .where('retired_at', 'is', null)
        .execute();
      await db.insertInto('smart_signing_keys').values(row).execute();
    });
    return key;
  }
}
