import { fileVariableOf, InputError, readSecret } from '#files';
import { type Filled, isLookup, lookUp } from './reading/lookups.js';
import { isSecretVariable } from './secrets.js';

export type Environment = Readonly<Record<string, string | undefined>>;

const FORMS = [
  // Upper case only: Keycloak's own placeholders (`${role_admin}`, `${authBaseUrl}`, `${CLAIM.sub}`) do not match.
  /\$\{(?<name>[A-Z_][A-Z\d_]*)(?::-?(?<fallback>[^}]*))?\}/,
  // `${env.NAME}` is what `kc.sh start --import-realm` fills, and `${env:NAME}` is keycloak-config-cli's before 4.0.
  /\$\{env(?<joint>[.:])(?<envName>\w+)(?::-?(?<envFallback>[^}]*))?\}/,
  // keycloak-config-cli's, with up to two more levels inside.
  /\$\((?<lookup>(?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)/,
];
const VARIABLE = new RegExp(`(?<escaped>\\$?)(?:${FORMS.map((form) => form.source).join('|')})`, 'g');

/** keycloak-config-cli asks Spring for `$(app.name)`. In a script on a login page, the same text is no variable. */
const SPRING_PROPERTY = /^\$\([a-z][\w-]*(\.[\w-]+)+(:-.*)?\)$/;

/** The exceptions, which Keycloak fills in a username template. */
const TEMPLATE_NAMES = ['ALIAS', 'UUID', 'NAMEID'];

/** What templating tools leave behind. `${vault.key}` is Keycloak's to fill. */
const PLACEHOLDER_WITHIN = /\$\{(?!vault\.)[^}]+\}|\$\([\w.:-][^)]*\)|\{\{.+\}\}/;
const PLACEHOLDER =
  /^(\$\{(?!vault\.).*\}|\$\(.+\)|\{\{.+\}\}|#\{.+\}#?|<[\w -]+>|(%|@|__)[A-Z][A-Z\d_]+\2|\$[A-Z]+(_[A-Z\d]+)+|\$(SECRET|PASSWORD))$/;

const looksLikeVariable = (part: string) => PLACEHOLDER.test(part) || PLACEHOLDER_WITHIN.test(part);

export interface Substitution {
  readonly value: string;
  readonly used: readonly Filled[];
  /** Each completes a sentence about the field. */
  readonly problems: readonly string[];
  /** Why each thing that may be meant as a variable stays as text. Keycloak keeps such text, so it is no error. */
  readonly left: readonly string[];
  /** Whether the result still holds what looks like a variable, though nobody escaped it. */
  readonly looksUnfilled: boolean;
}

type Groups = Partial<Record<'escaped' | 'name' | 'fallback' | 'joint' | 'envName' | 'envFallback' | 'lookup', string>>;

const isTemplateName = ({ name = '' }: Groups, field: string) => field === 'template' && TEMPLATE_NAMES.includes(name);
const isVariable = ({ lookup }: Groups) => lookup === undefined || isLookup(lookup);

/** From `NAME`, or from the file that `NAME_FILE` names. */
export function readVariable(env: Environment, name: string): Filled | undefined {
  const value = Object.hasOwn(env, name) || fileVariableOf(env, name) ? readSecret(env, name) : undefined;
  if (value === undefined) return undefined;
  return { value, isSecret: isSecretVariable(name.toUpperCase()) || fileVariableOf(env, name) !== undefined };
}

/** Fills the variables in the value of one field. A second `$` before one stands for its text. */
export function substitute(source: string, field: string, env: Environment, folder = '.'): Substitution {
  if (!source.includes('$'))
    return { value: source, used: [], problems: [], left: [], looksUnfilled: looksLikeVariable(source) };
  const used: Filled[] = [];
  const problems: string[] = [];
  const left: string[] = [];

  const resolve = ({ name, fallback, joint, envName = '', envFallback, lookup }: Groups): Filled | undefined => {
    if (lookup !== undefined) return lookUp(fill(lookup), (variable) => readVariable(env, variable), folder);
    const variable = name ?? envName;
    const found = readVariable(env, variable);
    if (found?.value) return found;
    const value = fallback ?? envFallback;
    if (value !== undefined) return { value, isSecret: isSecretVariable(variable) };
    if (joint !== '.') throw new InputError(`needs the variable ${variable}, which is not set`);
    left.push(`${variable} is not set`);
    return undefined;
  };

  let unescaped = source;
  const fill = (part: string): string =>
    part.replace(VARIABLE, (match, ...rest: unknown[]) => {
      const groups = rest.at(-1) as Groups;
      if (SPRING_PROPERTY.test(match)) left.push('a Spring property is not filled; write $(env:NAME)');
      if (!isVariable(groups)) return `${groups.escaped ?? ''}$(${fill(groups.lookup ?? '')})`;
      let result = match;
      if (groups.escaped) result = match.slice(1);
      else if (!isTemplateName(groups, field)) {
        try {
          const found = resolve(groups);
          if (!found) return match;
          used.push(found);
          result = found.value;
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          problems.push(error.message.replace(/\.$/, ''));
        }
      }
      unescaped = unescaped.replace(match, ' ');
      return result;
    });

  const value = fill(source);
  const looksUnfilled = looksLikeVariable(unescaped) || used.some((it) => PLACEHOLDER.test(it.value));
  return { value, used, problems, left, looksUnfilled };
}

/** The inverse of {@link substitute}: text that reads back as it is. */
export const escapeVariables = (source: string, field: string): string =>
  source.replace(VARIABLE, (match, ...rest: unknown[]) => {
    const groups = rest.at(-1) as Groups;
    if (!isVariable(groups)) return `${groups.escaped ?? ''}$(${escapeVariables(groups.lookup ?? '', field)})`;
    return !groups.escaped && isTemplateName(groups, field) ? match : `$${match}`;
  });
