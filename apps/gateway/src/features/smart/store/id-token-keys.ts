import { Inject, Injectable } from '@nestjs/common';
import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JWK } from 'jose';
import { sql, type Kysely } from 'kysely';
import { Database } from '../../../platform/database/database.js';
import type { Tables } from '../../../platform/database/tables.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { Keyring } from '../../../platform/keys/keyring.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { inSeconds } from './records.js';

export const SIGNING_KEYS = 'smart-signing-key';
const DAY = 86_400;

/** Makes a new key and retires the one before, unless `isDue` finds that another replica has just done so. */
export async function rotateSigningKey(
  db: Kysely<Tables>,
  keyring: Keyring,
  { withdraw = false, isDue }: { withdraw?: boolean; isDue?: (within: Kysely<Tables>) => Promise<boolean> },
): Promise<string> {
  const pair = await generateKeyPair('RS256', { extractable: true });
  const about = { kid: await calculateJwkThumbprint(pair.publicKey), alg: 'RS256', use: 'sig' };
  const row = {
    kid: about.kid,
    public_jwk: JSON.stringify({ ...(await exportJWK(pair.publicKey)), ...about }),
    sealed_jwk: keyring.seal(
      about.kid,
      Buffer.from(JSON.stringify({ ...(await exportJWK(pair.privateKey)), ...about })),
    ),
  };
  await db.transaction().execute(async (within) => {
    await sql`select pg_advisory_xact_lock(hashtextextended('chartgate signing key', 0))`.execute(within);
    if (isDue && !(await isDue(within))) return;
    if (withdraw) await within.deleteFrom('smart_signing_keys').execute();
    await within
      .updateTable('smart_signing_keys')
      .set({ retired_at: new Date(), sealed_jwk: null })
      .where('retired_at', 'is', null)
      .execute();
    await within.insertInto('smart_signing_keys').values(row).execute();
  });
  return row.kid;
}

/** The keys that sign ID tokens. Access and refresh tokens are opaque, so a rotation does not touch them. */
@Injectable()
export class IdTokenKeys {
  private readonly keyring: Keyring;
  private rotating?: Promise<unknown>;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly db: Database,
  ) {
    this.keyring = new Keyring(settings.general, SIGNING_KEYS);
  }

  /** The private key to sign with. One is made when there is none or it is due, but never over one that does not open. */
  async current(): Promise<JWK> {
    const row = await this.stored(this.db);
    if (!row?.sealed_jwk) {
      const isDue = async (within: Kysely<Tables>) => !(await this.stored(within));
      this.rotating ??= rotateSigningKey(this.db, this.keyring, { isDue }).finally(() => (this.rotating = undefined));
      await this.rotating;
      return this.current();
    }
    try {
      return JSON.parse(this.keyring.open(row.kid, row.sealed_jwk).toString()) as JWK;
    } catch (cause) {
      throw new ApiError(503, "The signing key does not open with this gateway's CHARTGATE_SECRET.", { cause });
    }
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

  private stored(db: Kysely<Tables>) {
    return db
      .selectFrom('smart_signing_keys')
      .select(['kid', 'sealed_jwk'])
      .where('retired_at', 'is', null)
      .where('sealed_jwk', 'is not', null)
      .where('created_at', '>', inSeconds(-this.settings.smart.keyRotationDays * DAY))
      .executeTakeFirst();
  }
}
