import { type Json, object, type Path, rewrite } from './json.js';

/** What Keycloak shows in place of a secret. In a file it means "leave this as it is". */
export const MASK = '**********';

const SECRET_FIELD =
  /(secret|password|credential|(private|secret|api)[._-]?key|secret\.rotated|registrationAccessToken)$/i;

export const isSecretVariable = (name: string): boolean => /SECRET|PASS|CREDENTIAL|TOKEN$|KEY$/.test(name);

export function isSecretField(path: Path, value: unknown): boolean {
  const field = path.findLast((step) => typeof step === 'string') ?? '';
  if (path[0] === 'localizationTexts' || !SECRET_FIELD.test(field)) return false;
  return typeof value === 'number' || (typeof value === 'string' && !['', 'true', 'false'].includes(value));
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

export const withoutSecrets = (realm: Json): Json =>
  drop(realm, (value, path) => value === MASK || isSecretField(path, value));

/** A secret of a letter or two would blot out every message. Its own field is masked in any case. */
export const redact = (message: string, secrets: readonly string[]): string =>
  secrets
    .filter((secret) => secret.length > 3)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, MASK), message);
