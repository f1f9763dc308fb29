import { findNodeAtLocation, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { fileVariableOf, InputError, readTextFile } from '#files';
import { formatPath, isJson, type Json, object, type Path, rewrite } from './json.js';
import { isSecretField, isSecretVariable, MASK } from './secrets.js';
import { type Problem, shapeProblems } from './shape.js';
import { type Environment, substitute } from './variables.js';

const MAX_BYTES = 32 << 20;
const MAX_DEPTH = 64;

export interface RealmFile {
  readonly name: string;
  /** With its variables filled in. */
  readonly content: Json;
  /** Values that no output may hold. */
  readonly secrets: readonly string[];
  /** `file:line: field cause`. */
  describe(problem: Problem): string;
}

export function refuse(problems: readonly string[]): void {
  if (problems.length > 0) throw new InputError(problems.join('\n'));
}

/** JSON.parse keeps the last of two equal keys without a word, and its errors quote the text, secrets included. */
function parse(source: string, at: (offset: number) => string): Node {
  const errors: ParseError[] = [];
  let tree: Node | undefined;
  try {
    tree = parseTree(source, errors, { disallowComments: true });
  } catch {
    throw new InputError(`${at(0)}: nested deeper than ${MAX_DEPTH} levels.`);
  }
  const [error] = errors;
  if (error) {
    const cause = printParseErrorCode(error.error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    throw new InputError(`${at(error.offset)}: this is not valid JSON (${cause}).`);
  }
  if (tree?.type !== 'object') throw new InputError(`${at(0)}: must hold one realm, as a JSON object.`);

  const check = (node: Node, depth: number): void => {
    if (depth > MAX_DEPTH) throw new InputError(`${at(node.offset)}: nested deeper than ${MAX_DEPTH} levels.`);
    const keys = new Set<unknown>();
    for (const child of node.children ?? []) {
      const [key, value = child] = child.type === 'property' ? (child.children ?? []) : [];
      if (key && keys.has(key.value)) throw new InputError(`${at(key.offset)}: "${String(key.value)}" is given twice.`);
      keys.add(key?.value);
      check(value, depth + 1);
    }
  };
  check(tree, 0);
  return tree;
}

export function readRealmFile(name: string, env: Environment): RealmFile {
  const source = readTextFile(name, MAX_BYTES);
  const at = (offset: number) => `${name}:${source.slice(0, offset).split(/\r\n?|\n/).length}`;
  const tree = parse(source, at);
  const nearest = (path: Path): Node => findNodeAtLocation(tree, [...path]) ?? nearest(path.slice(0, -1));
  const describe = ({ path, message }: Problem) => `${at(nearest(path).offset)}: ${formatPath(path)} ${message}.`;

  const problems: Problem[] = [];
  const secrets = new Set<string>();
  const content = rewrite(JSON.parse(source), (raw, path) => {
    if (raw === null && typeof path.at(-1) === 'number') problems.push({ path, message: 'must not be null' });
    // Keycloak reads null as "not given".
    if (raw === null) return undefined;
    if (isJson(raw) && Object.hasOwn(raw, '__proto__')) problems.push({ path, message: 'has a key named __proto__' });
    if (typeof raw !== 'string') return raw;
    const { value, used, unset } = substitute(raw, String(path.at(-1)), env);
    for (const variable of unset) problems.push({ path, message: `needs the variable ${variable}, which is not set` });
    for (const [variable, filled] of used) {
      if (filled && (isSecretVariable(variable) || fileVariableOf(env, variable))) secrets.add(filled);
    }
    if (isSecretField(path, value) && value !== MASK) {
      secrets.add(value);
      if (unset.length === 0 && value === raw && /^\$\{(?!vault\.).*\}$/.test(raw)) {
        problems.push({ path, message: 'is a placeholder that nothing fills: variable names are upper case' });
      }
    }
    return value;
  });
  refuse(problems.map(describe));
  refuse(shapeProblems(content).map(describe));
  return { name, content: object(content), secrets: [...secrets], describe };
}
