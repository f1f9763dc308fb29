import { dirname } from 'node:path';
import { fieldAt, formatPath, isJson, type Json, object, objects, type Path, rewrite } from '../json.js';
import { isSecretField, MASK } from '../secrets.js';
import { type Environment, substitute } from '../variables.js';
import { type Document, refuse } from './document.js';
import { type Problem, shapeProblems } from './shape.js';

const NAMING_FIELDS = ['realm', 'clientId', 'alias', 'name', 'username', 'providerId'];
const UNFILLED =
  'is a placeholder that nothing fills, and would become the secret. Write ${NAME}, in upper case, or $(env:NAME)';

export interface RealmFile {
  readonly name: string;
  /** With its variables filled in. */
  readonly content: Json;
  readonly inSecretFields: readonly string[];
  readonly elsewhere: readonly string[];
  readonly names: readonly string[];
  readonly notes: readonly string[];
  /** `file:line`. */
  locate(path: Path): string;
  /** `file:line: field cause`. */
  describe(problem: Problem): string;
}

export interface FillOptions {
  readonly env: Environment;
  readonly withUsers?: boolean;
}

/** Fills in a document's variables, and checks its shape. */
export function toRealmFile(document: Document, { env, withUsers }: FillOptions): RealmFile {
  const folder = dirname(document.file);
  const locate = (path: Path) => `${document.file}:${document.lineOf(path)}`;
  const describe = ({ path, message }: Problem) => `${locate(path)}: ${formatPath(path)} ${message}.`;
  const problems: Problem[] = [];
  const inSecretFields: string[] = [];
  const elsewhere: string[] = [];
  const names: string[] = [];
  const notes = [...(document.notes ?? [])];

  // A plan in a pull request has no need of the passwords of people whom it leaves out.
  const users = objects(object(document.value).users);
  const isUnused = ([section, index, field]: Path) =>
    section === 'users' && field === 'credentials' && (!withUsers || !!users[Number(index)]?.serviceAccountClientId);

  const fill = (raw: string, path: Path): string => {
    const { value, used, left, looksUnfilled, ...result } = substitute(raw, String(path.at(-1)), env, folder);
    const complain = (message: string) => isUnused(path) || problems.push({ path, message });
    result.problems.forEach(complain);
    if (isSecretField(path, raw)) {
      if (value !== MASK) inSecretFields.push(value);
      if (looksUnfilled) complain(UNFILLED);
      const hasEmptyDefault = /:-?[)}]$/.test(raw);
      if (value === '' && !hasEmptyDefault) complain('is filled from a variable or file that is empty');
      return value;
    }
    const secrets = used.filter((it) => it.isSecret && it.value).map((it) => it.value);
    elsewhere.push(...secrets);
    if (secrets.length === 0 && NAMING_FIELDS.includes(fieldAt(path))) names.push(value);
    for (const cause of left) notes.push(describe({ path, message: `keeps its placeholder: ${cause}` }));
    return value;
  };

  const content = rewrite(document.value, (raw, path) => {
    if (raw === null && typeof path.at(-1) === 'number') problems.push({ path, message: 'must not be null' });
    // Keycloak reads null as "not given".
    if (raw === null) return undefined;
    if (typeof raw === 'number' && isSecretField(path, raw)) return fill(String(raw), path);
    if (typeof raw === 'string') return fill(raw, path);
    if (!isJson(raw)) return raw;
    const hasVariableKey = Object.keys(raw).some((key) => key.includes('$'));
    const filled = hasVariableKey
      ? Object.fromEntries(Object.entries(raw).map(([key, value]) => [fill(key, path), value]))
      : raw;
    if (Object.hasOwn(filled, '__proto__')) problems.push({ path, message: 'has a key named __proto__' });
    return filled;
  });
  refuse(problems.map(describe));
  refuse(shapeProblems(content).map(describe));
  return { name: document.file, content: object(content), inSecretFields, elsewhere, names, notes, locate, describe };
}
