import { createHmac, hash, randomBytes, timingSafeEqual } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { CompactEncrypt, compactDecrypt } from 'jose';
import { deriveKey } from '../../settings/derive-key.js';
import { SETTINGS, type Settings } from '../../settings/settings.js';

export const newSecret = (): string => randomBytes(32).toString('base64url');

/** Every secret here is 256 random bits, so a slow hash would add nothing. */
export const hashOf = (secret: string): string => hash('sha256', secret, 'base64url');

export const sameSecret = (a: string, b: string): boolean =>
  timingSafeEqual(Buffer.from(hashOf(a)), Buffer.from(hashOf(b)));

type Purpose = 'signing-key' | 'error' | 'manage' | 'cookies' | 'state' | 'nonce' | 'verifier' | 'form';

/** What is done with the gateway's secret, under a key for each purpose. */
@Injectable()
export class Secrets {
  constructor(@Inject(SETTINGS) private readonly settings: Settings) {}

  /** A value that only the gateway can work out from `text`, and so need not store. */
  derive(purpose: Purpose, text: string): string {
    return createHmac('sha256', this.key(purpose)).update(text).digest('base64url');
  }

  seal(purpose: Purpose, value: object): Promise<string> {
    return new CompactEncrypt(Buffer.from(JSON.stringify(value)))
      .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
      .encrypt(this.key(purpose));
  }

  /** Gives `undefined` for anything that this gateway did not seal for this purpose. */
  async open<T>(purpose: Purpose, sealed: string | null | undefined): Promise<T | undefined> {
    const opened = await compactDecrypt(sealed ?? '', this.key(purpose), { keyManagementAlgorithms: ['dir'] }).catch(
      () => undefined,
    );
    return opened && (JSON.parse(Buffer.from(opened.plaintext).toString()) as T);
  }

  private key(purpose: Purpose): Buffer {
    return deriveKey(this.settings.general.secret, `smart-${purpose}`);
  }
}
