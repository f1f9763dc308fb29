import { createHmac, hash, randomBytes, timingSafeEqual } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { CompactEncrypt, compactDecrypt } from 'jose';
import { Keyring } from '../../../platform/keys/keyring.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';

export const newSecret = (): string => randomBytes(32).toString('base64url');

/** Every secret here is 256 random bits, so a slow hash would add nothing. */
export const hashOf = (secret: string): string => hash('sha256', secret, 'base64url');

export const sameSecret = (a: string, b: string): boolean =>
  timingSafeEqual(Buffer.from(hashOf(a)), Buffer.from(hashOf(b)));

const macOf = (key: Buffer, text: string) => createHmac('sha256', key).update(text).digest('base64url');

type Purpose = 'error' | 'manage' | 'cookies' | 'state' | 'nonce' | 'verifier' | 'form';

/** What is done with the gateway's secret for a browser's short visit, under a key for each purpose. */
@Injectable()
export class Secrets {
  private readonly keyrings = new Map<Purpose, Keyring>();

  constructor(@Inject(SETTINGS) private readonly settings: Settings) {}

  /** A value that only the gateway can work out from `text`, and so need not store. */
  derive(purpose: Purpose, text: string): string {
    return macOf(this.keyring(purpose).current, text);
  }

  /** What {@link derive} may have given on any replica: one for each secret, always in the same order, its own first. */
  deriveAll(purpose: Purpose, text: string): string[] {
    return [...this.keyring(purpose).keys.values()].map((key) => macOf(key, text));
  }

  seal(purpose: Purpose, value: object): Promise<string> {
    return new CompactEncrypt(Buffer.from(JSON.stringify(value)))
      .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
      .encrypt(this.keyring(purpose).current);
  }

  /** Gives `undefined` for anything that no replica sealed for this purpose. */
  async open<T>(purpose: Purpose, sealed: string | null | undefined): Promise<T | undefined> {
    const attempts = [...this.keyring(purpose).keys.values()].map((key) =>
      compactDecrypt(sealed ?? '', key, { keyManagementAlgorithms: ['dir'] }),
    );
    const opened = await Promise.any(attempts).catch(() => undefined);
    return opened && (JSON.parse(Buffer.from(opened.plaintext).toString()) as T);
  }

  private keyring(purpose: Purpose): Keyring {
    const keyring = this.keyrings.get(purpose) ?? new Keyring(this.settings.general, `smart-${purpose}`);
    this.keyrings.set(purpose, keyring);
    return keyring;
  }
}
