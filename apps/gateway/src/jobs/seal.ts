import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';

// Stored form: `CGS1`, a nonce, the tag, and the AES-256-GCM text. The key is derived from the name of the place where it
// is kept, so that one sealed value cannot be put in the place of another.
const FORMAT = Buffer.from('CGS1');
const [NONCE_BYTES, TAG_BYTES] = [12, 16];

const keyFor = (key: Buffer, name: string) => Buffer.from(hkdfSync('sha256', key, '', name, 32));

export function seal(key: Buffer, name: string, content: Buffer): Buffer {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv('aes-256-gcm', keyFor(key, name), nonce);
  const text = cipher.update(content);
  cipher.final();
  return Buffer.concat([FORMAT, nonce, cipher.getAuthTag(), text]);
}

/** Throws if anything in it has been changed. */
export function unseal(key: Buffer, name: string, sealed: Buffer): Buffer {
  const bytes = sealed.subarray(FORMAT.length);
  const decipher = createDecipheriv('aes-256-gcm', keyFor(key, name), bytes.subarray(0, NONCE_BYTES), {
    authTagLength: TAG_BYTES,
  });
  const content = decipher
    .setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES))
    .update(bytes.subarray(NONCE_BYTES + TAG_BYTES));
  decipher.final();
  return content;
}
