import { createHash, randomBytes, scryptSync } from 'node:crypto';
import { z } from 'zod';
import { InputError } from '#files';
import type { AdminApi } from './admin-api.js';
import { type Json, object, type Path, text } from './json.js';
import { isSecretField } from './secrets.js';

export const LEDGER_ATTRIBUTE = 'chartgate.ledger';

const byKey = <T extends z.ZodType>(value: T) => z.record(z.string(), value).default({});
const path = z.array(z.union([z.string(), z.number()]));

/** A released format: fields may be added, and none may change. */
const stored = z.object({
  /**
   * The id of each thing that `apply` created, so that one made by hand under the same name is told apart. An entry is
   * written just before the creation, with null for the id: an interrupted run then loses nothing.
   */
  created: byKey(z.string().nullable()),
  /** Salted hashes of the secrets that Keycloak never shows again, by which a changed one is noticed. */
  secrets: byKey(z.string()),
  /** The keys that `apply` put into each thing's maps, such as its attributes. */
  entries: byKey(z.array(path)),
  /** Where Keycloak's import was seen to store something other than a file's value. */
  rulings: byKey(z.array(z.object({ path, given: z.string(), kept: z.unknown().optional() }))),
});

export type Ruling = z.infer<typeof stored>['rulings'][string][number];

const fingerprint = (secret: string, salt: string) => `${salt}.${scryptSync(secret, salt, 24).toString('base64url')}`;

/** A ruling holds for one value of the file's. A quick hash of a secret could be guessed, so there it holds for any. */
export function digestOf(value: unknown, at: Path): string {
  const json = JSON.stringify(value ?? null, (key, inner: unknown) =>
    isSecretField([...at, ...(/^\d*$/.test(key) ? [] : [key])], inner) ? '' : inner,
  );
  return createHash('sha256').update(json).digest('base64url').slice(0, 16);
}

/** What `apply` remembers between runs, in an attribute of the realm. */
export class Ledger {
  readonly #state: z.infer<typeof stored>;
  readonly #matches = new Map<string, boolean>();
  #saved: string;

  constructor(live: Json = {}) {
    try {
      this.#state = stored.parse(JSON.parse(text(object(live.attributes)[LEDGER_ATTRIBUTE]) || '{}'));
    } catch {
      throw new InputError(
        `The realm attribute ${LEDGER_ATTRIBUTE} is damaged. Remove it; what exists now will then never be pruned.`,
      );
    }
    this.#saved = this.toString();
  }

  owns(key: string, id: string): boolean {
    return this.#state.created[key] === id || this.#state.created[key] === null;
  }

  intend(key: string): void {
    this.#state.created[key] = null;
  }

  forget(key: string): void {
    const { created, entries, rulings } = this.#state;
    for (const records of [created, entries]) Reflect.deleteProperty(records, key);
    // That the import makes no such thing at all is still true.
    if (rulings[key]?.every((ruling) => ruling.path.length > 0)) Reflect.deleteProperty(rulings, key);
  }

  /** Fills in the ids of what now exists, and forgets what does not. */
  settle(idOf: (key: string) => string | undefined): void {
    for (const key of Object.keys(this.#state.created)) {
      const id = idOf(key);
      if (id !== undefined && this.owns(key, id)) this.#state.created[key] = id;
      else this.forget(key);
    }
  }

  knowsSecret(key: string, secret: string): boolean {
    const hash = this.#state.secrets[key];
    if (hash === undefined) return false;
    const question = `${hash} ${secret}`;
    const answer = this.#matches.get(question) ?? hash === fingerprint(secret, hash.split('.')[0] ?? '');
    this.#matches.set(question, answer);
    return answer;
  }

  rememberSecret(key: string, secret: string): void {
    if (this.knowsSecret(key, secret)) return;
    this.#state.secrets[key] = fingerprint(secret, randomBytes(12).toString('base64url'));
  }

  entriesOf(key: string): readonly Path[] {
    return this.#state.entries[key] ?? [];
  }

  setEntries(key: string, paths: readonly Path[]): void {
    const distinct = new Map(paths.map((it) => [JSON.stringify(it), [...it]]));
    if (distinct.size > 0) this.#state.entries[key] = [...distinct.values()];
    else Reflect.deleteProperty(this.#state.entries, key);
  }

  rulingsOn(key: string): readonly Ruling[] {
    return this.#state.rulings[key] ?? [];
  }

  addRuling(key: string, ruling: Ruling): void {
    const others = this.rulingsOn(key).filter((it) => it.path.join() !== ruling.path.join());
    this.#state.rulings[key] = [...others, ruling];
  }

  async save(api: AdminApi): Promise<void> {
    const current = this.toString();
    if (current === this.#saved) return;
    await api.merge([], { attributes: { [LEDGER_ATTRIBUTE]: current } }).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(`Cannot write the realm attribute ${LEDGER_ATTRIBUTE}. ${error.message}`);
    });
    this.#saved = current;
  }

  toString(): string {
    return JSON.stringify(this.#state);
  }
}
