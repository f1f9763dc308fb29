import { readSecret } from '#files';

export type Environment = Readonly<Record<string, string | undefined>>;

/** Upper case only: Keycloak's own placeholders (`${role_admin}`, `${authBaseUrl}`, `${CLAIM.sub}`) do not match. */
const VARIABLE = /(\$?)\$\{([A-Z_][A-Z\d_]*)(?::-?([^}]*))?\}/g;

/** The exceptions, which Keycloak fills in a username template. */
const TEMPLATE_NAMES = ['ALIAS', 'UUID', 'NAMEID'];

export interface Substitution {
  readonly value: string;
  readonly used: ReadonlyMap<string, string>;
  readonly unset: readonly string[];
}

/**
 * Fills `${NAME}` and `${NAME:-default}` in the value of one field, from `NAME` or the file that `NAME_FILE` names.
 * `$${NAME}` stands for the text `${NAME}`.
 */
export function substitute(source: string, field: string, env: Environment): Substitution {
  const used = new Map<string, string>();
  const unset: string[] = [];
  const value = source.replace(VARIABLE, (match, escaped: string, name: string, fallback?: string) => {
    if (escaped) return match.slice(1);
    if (field === 'template' && TEMPLATE_NAMES.includes(name)) return match;
    const found = readSecret(env, name) || fallback;
    if (found === undefined) unset.push(name);
    else used.set(name, found);
    return found ?? match;
  });
  return { value, used, unset };
}

/** The inverse of {@link substitute}: text that reads back as it is. */
export const escapeVariables = (source: string, field: string): string =>
  source.replace(VARIABLE, (match, escaped: string, name: string) =>
    !escaped && field === 'template' && TEMPLATE_NAMES.includes(name) ? match : `$${match}`,
  );
