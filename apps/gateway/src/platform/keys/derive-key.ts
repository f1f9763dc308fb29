import { hkdfSync } from 'node:crypto';

/** A 256-bit key for one purpose. Stored data depends on each purpose's name, so a name never changes. */
export function deriveKey(secret: string, purpose: string): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, 'chartgate', purpose, 32));
}
