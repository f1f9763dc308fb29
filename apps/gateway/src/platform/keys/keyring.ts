import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { deriveKey } from './derive-key.js';

export interface SecretSettings {
  readonly secret: string;
  readonly secretAlternates?: readonly string[];
}

// Stored form: `CGS1`, the secret's id, a nonce, the tag, and the AES-256-GCM text. The key is derived from the name of
// the place where it is kept, so that one sealed value cannot be put in the place of another.
const FORMAT = 'CGS1';
export const [ID_AT, NONCE_AT] = [4, 16];
const [TAG_AT, TEXT_AT] = [28, 44];

/** Names a secret without revealing it. */
export const secretIdOf = (secret: string): string =>
  deriveKey(secret, 'secret id').toString('hex', 0, (NONCE_AT - ID_AT) / 2);

/** The id of the secret that a value was sealed with. */
export const sealerOf = (sealed: Buffer): string => sealed.toString('latin1', ID_AT, NONCE_AT);

const keyFor = (key: Buffer, name: string) => Buffer.from(hkdfSync('sha256', key, '', name, 32));

/** The keys for one purpose. That of CHARTGATE_SECRET seals; those of its alternates only open. */
export class Keyring {
  readonly currentId: string;
  readonly current: Buffer;
  /** By the id of their secret, the current one first. */
  readonly keys: ReadonlyMap<string, Buffer>;

  constructor({ secret, secretAlternates = [] }: SecretSettings, purpose: string) {
    this.currentId = secretIdOf(secret);
    this.current = deriveKey(secret, purpose);
    this.keys = new Map([secret, ...secretAlternates].map((one) => [secretIdOf(one), deriveKey(one, purpose)]));
  }

  seal(name: string, content: Buffer): Buffer {
    const nonce = randomBytes(TAG_AT - NONCE_AT);
    const cipher = createCipheriv('aes-256-gcm', keyFor(this.current, name), nonce);
    const text = cipher.update(content);
    cipher.final();
    return Buffer.concat([Buffer.from(FORMAT + this.currentId), nonce, cipher.getAuthTag(), text]);
  }

  /** Throws if anything in it has been changed, or its secret is not here. */
  open(name: string, sealed: Buffer): Buffer {
    if (sealed.toString('latin1', 0, ID_AT) !== FORMAT) throw new Error('This is not a sealed value.');
    const key = this.keys.get(sealerOf(sealed));
    if (!key) throw Object.assign(new Error('It is sealed with another secret.'), { code: 'another CHARTGATE_SECRET' });
    const decipher = createDecipheriv('aes-256-gcm', keyFor(key, name), sealed.subarray(NONCE_AT, TAG_AT), {
      authTagLength: TEXT_AT - TAG_AT,
    });
    const content = decipher.setAuthTag(sealed.subarray(TAG_AT, TEXT_AT)).update(sealed.subarray(TEXT_AT));
    decipher.final();
    return content;
  }
}
