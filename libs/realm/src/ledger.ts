import { randomBytes, scryptSync } from 'node:crypto';
import { z } from 'zod';
import { InputError } from '#files';
import type { AdminApi } from './admin-api.js';
import { type Json, object, text } from './json.js';

export const LEDGER_ATTRIBUTE = 'chartgate.ledger';

const entries = <T extends z.ZodType>(value: T) => z.record(z.string(), value).default({});
const stored = z.object({ created: entries(z.string().nullable()), secrets: entries(z.string()) });

const fingerprint = (secret: string, salt: string) => `${salt}.${scryptSync(secret, salt, 24).toString('base64url')}`;

/** What `apply` remembers between runs, in an attribute of the realm. */
export class Ledger {
  /**
   * The id of each thing that it created, so that one made by hand under the same name is told apart. An entry is
   * written just before the creation, with null for the id: an interrupted run then loses nothing.
   */
  readonly #created: Record<string, string | null>;
  /** Salted hashes of the secrets that Keycloak never shows again, by which a changed one is noticed. */
  readonly #secrets: Record<string, string>;
  #saved: string;

  constructor(live: Json = {}) {
    try {
      const { created, secrets } = stored.parse(JSON.parse(text(object(live.attributes)[LEDGER_ATTRIBUTE]) || '{}'));
      [this.#created, this.#secrets] = [created, secrets];
    } catch {
      throw new InputError(
        `The realm attribute ${LEDGER_ATTRIBUTE} is damaged. Remove it; what exists now will then never be pruned.`,
      );
    }
    this.#saved = this.toString();
  }

  owns(key: string, id: string): boolean {
    return this.#created[key] === id || this.#created[key] === null;
  }

  intend(key: string): void {
    this.#created[key] = null;
  }

  forget(key: string): void {
    Reflect.deleteProperty(this.#created, key);
  }

  /** Fills in the ids of what now exists, and forgets what does not. */
  settle(ids: ReadonlyMap<string, string>): void {
    for (const key of Object.keys(this.#created)) {
      const id = ids.get(key);
      if (id !== undefined && this.owns(key, id)) this.#created[key] = id;
      else this.forget(key);
    }
  }

  knowsSecret(key: string, secret: string): boolean {
    const [salt] = this.#secrets[key]?.split('.') ?? [];
    return salt !== undefined && this.#secrets[key] === fingerprint(secret, salt);
  }

  rememberSecret(key: string, secret: string): void {
    if (!this.knowsSecret(key, secret)) this.#secrets[key] = fingerprint(secret, randomBytes(12).toString('base64url'));
  }

  async save(api: AdminApi): Promise<void> {
    const current = this.toString();
    if (current !== this.#saved) await api.merge([], { attributes: { [LEDGER_ATTRIBUTE]: current } });
    this.#saved = current;
  }

  toString(): string {
    return JSON.stringify({ created: this.#created, secrets: this.#secrets });
  }
}
