import { Inject, Injectable } from '@nestjs/common';
import jwks from 'jwks-rsa';
import { KeysUnavailableError } from './errors.js';
import { LastGood } from './last-good.js';
import { TOKEN_OPTIONS, type TokenOptions } from './options.js';

const FRESH_MS = 20_000;
const MIN_INTERVAL_MS = 500;

/**
 * The realm's signing keys, held as one set. jwks-rsa's own cache and rate limit work by key id, so that tokens with
 * made-up ids use up the fetches that a rotation needs.
 */
@Injectable()
export class SigningKeys {
  private readonly keys: LastGood<Map<string, string>>;

  constructor(@Inject(TOKEN_OPTIONS) options: TokenOptions) {
    const client = new jwks.JwksClient({
      jwksUri: options.jwksUrl,
      cache: false,
      timeout: options.timeoutSeconds * 1000,
    });
    const load = async () => new Map((await client.getSigningKeys()).map((key) => [key.kid, key.getPublicKey()]));
    this.keys = new LastGood(load, {
      freshMs: FRESH_MS,
      graceMs: options.outageGraceSeconds * 1000,
      minIntervalMs: MIN_INTERVAL_MS,
    });
  }

  /** The key as PEM. An unknown id waits for the next fetch, in case the keys have just been rotated. */
  async find(keyId: string): Promise<string | undefined> {
    const arrived = performance.now();
    try {
      return (await this.keys.get()).get(keyId) ?? (await this.keys.get(arrived)).get(keyId);
    } catch (error) {
      throw new KeysUnavailableError(error);
    }
  }

  forget(): void {
    this.keys.forget();
  }
}
