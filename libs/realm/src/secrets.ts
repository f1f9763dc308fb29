import { endsInClientId } from './field-types.js';
import { fieldAt, type Json, object, type Path, rewrite } from './json.js';

/** What Keycloak shows in place of a secret. In a file it means "leave this as it is". */
export const MASK = '**********';

const SECRET_FIELD =
  /(secret|password|credential|(private|secret|api)[._-]?key|secret\.rotated|registrationAccessToken)$/i;
const CREDENTIAL_FIELDS = ['value', 'secretData', 'hashedSaltedValue'];

/** From this length on, a value that holds a secret's text does not hold it by chance. */
const UNMISTAKABLE_LENGTH = 12;

export const isSecretVariable = (name: string): boolean => /SECRET|PASS|CREDENTIAL|TOKEN$|KEY$/.test(name);

export function isSecretField(path: Path, value: unknown): boolean {
  const isText = typeof value === 'string' && !['', 'true', 'false'].includes(value);
  if (!isText && typeof value !== 'number') return false;
  const field = fieldAt(path);
  if (path.at(-3) === 'credentials') return CREDENTIAL_FIELDS.includes(field);
  if (!SECRET_FIELD.test(field) || path[0] === 'localizationTexts' || path[0] === 'messageBundles') return false;
  return !endsInClientId(typeof path.at(-1) === 'number' ? path.slice(0, -1) : path);
}

/** Drops the values that `unwanted` picks, and a list (as in a component's config) that held nothing else. */
function drop(realm: Json, unwanted: (value: unknown, path: Path) => boolean): Json {
  const emptied = new Set<string>();
  return object(
    rewrite(realm, (value, path) => {
      if (unwanted(value, path)) {
        emptied.add(path.slice(0, -1).join());
        return undefined;
      }
      return Array.isArray(value) && value.length === 0 && emptied.has(path.join()) ? undefined : value;
    }),
  );
}

export const withoutMasks = (realm: Json): Json => drop(realm, (value) => value === MASK);

/** `${vault.key}` only says where a secret is. */
const isInVault = (value: unknown) => typeof value === 'string' && /^\$\{vault\.[^}]+\}$/.test(value);

export const withoutSecrets = (realm: Json): Json =>
  drop(realm, (value, path) => value === MASK || (isSecretField(path, value) && !isInVault(value)));

/** A secret of a letter or two would blot out every message. Its own field is masked in any case. */
const blot = (message: string, secrets: readonly string[]): string =>
  secrets
    .filter((secret) => secret.length > 3)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, MASK), message);

export interface SecretsFound {
  /** The values of secret fields. */
  readonly inSecretFields: readonly string[];
  /** The values of secret variables that some other field was filled with, such as a URL. */
  readonly elsewhere: readonly string[];
  /** The names of the things in the files. */
  readonly names: readonly string[];
}

/** Keeps secrets out of text. A client called `portal` whose secret is `portal` still has a name. */
export class Redactor {
  readonly #always: string[];
  readonly #inReplies: string[];
  readonly #names: ReadonlySet<string>;

  constructor({ inSecretFields, elsewhere, names }: SecretsFound) {
    this.#names = new Set(names);
    const allNames = names.join('\n');
    const distinct = [...new Set(inSecretFields)].filter((secret) => !allNames.includes(secret));
    this.#always = [...new Set(elsewhere), ...distinct.filter((secret) => secret.length >= UNMISTAKABLE_LENGTH)];
    this.#inReplies = [...this.#always, ...distinct];
  }

  /** For Chartgate's own words, and for values that are not in a secret field. */
  text(message: string): string {
    return blot(message, this.#always);
  }

  /** For the name of a thing, such as `portal/reader`. One that the files spell out is no secret. */
  name(name: string): string {
    const isSpelledOut = name.split('/').every((part) => part === '' || this.#names.has(part));
    return isSpelledOut ? name : this.text(name);
  }

  /** For Keycloak's words, which may quote anything that it was sent. */
  reply(message: string): string {
    return blot(message, this.#inReplies);
  }
}
