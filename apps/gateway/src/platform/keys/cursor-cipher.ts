import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createSecretKey,
  randomFillSync,
  type KeyObject,
} from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { Keyring, type SecretSettings } from './keyring.js';

// A cursor is the hour it was made in, a random nonce, the tag, and the AES-256-GCM text.
const [NONCE_AT, TAG_AT, TEXT_AT] = [4, 16, 32];
const NONCE_BYTES = TAG_AT - NONCE_AT;
const HOUR_MS = 3_600_000;
/** Deflating costs more than all the rest, and is only there to keep a long link within what proxies take. */
const DEFLATE_FROM = 1024;
const [PLAIN, DEFLATED] = [0, 1];

/** A key for each hour, since one GCM key is good for only 2^32 random nonces. */
const keyOfHour = (key: Buffer, hour: number) => createHmac('sha256', key).update(String(hour)).digest();

/** Seals paging state. It runs for every page, so it derives no key and draws no randomness for most. */
export class CursorCipher {
  private readonly keyring: Keyring;
  private readonly nonces = Buffer.alloc(NONCE_BYTES * 256);
  private used = this.nonces.length;
  private current?: { hour: number; key: KeyObject };

  constructor(secrets: SecretSettings) {
    this.keyring = new Keyring(secrets, 'paging cursors');
  }

  /** @param binding What must be the same for it to open. */
  seal(text: string, binding: Buffer): string {
    const hour = Math.floor(Date.now() / HOUR_MS);
    if (this.current?.hour !== hour)
      this.current = { hour, key: createSecretKey(keyOfHour(this.keyring.current, hour)) };
    const nonce = this.nextNonce();
    const plain =
      text.length < DEFLATE_FROM
        ? Buffer.from(String.fromCharCode(PLAIN) + text)
        : Buffer.concat([Buffer.of(DEFLATED), deflateRawSync(text)]);
    const cipher = createCipheriv('aes-256-gcm', this.current.key, nonce).setAAD(binding);
    const body = cipher.update(plain);
    cipher.final();
    const sealed = Buffer.concat([Buffer.allocUnsafe(NONCE_AT), nonce, cipher.getAuthTag(), body]);
    sealed.writeUInt32BE(hour);
    return sealed.toString('base64url');
  }

  /** Throws unless one of the secrets sealed it, with this binding. */
  open(sealed: string, binding: Buffer): string {
    const bytes = Buffer.from(sealed, 'base64url');
    for (const key of this.keyring.keys.values()) {
      const decipher = createDecipheriv(
        'aes-256-gcm',
        keyOfHour(key, bytes.readUInt32BE()),
        bytes.subarray(NONCE_AT, TAG_AT),
        {
          authTagLength: TEXT_AT - TAG_AT,
        },
      );
      const plain = decipher
        .setAAD(binding)
        .setAuthTag(bytes.subarray(TAG_AT, TEXT_AT))
        .update(bytes.subarray(TEXT_AT));
      try {
        decipher.final();
      } catch {
        continue;
      }
      return (plain[0] === DEFLATED ? inflateRawSync(plain.subarray(1)) : plain.subarray(1)).toString();
    }
    throw new Error('No secret opens this cursor.');
  }

  private nextNonce(): Buffer {
    if (this.used === this.nonces.length) {
      randomFillSync(this.nonces);
      this.used = 0;
    }
    return this.nonces.subarray(this.used, (this.used += NONCE_BYTES));
  }
}
