import { isDeepStrictEqual } from 'node:util';
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { parseJson, type Path } from '../json.js';
import { type Document, failAt, type FillBare, MAX_DEPTH, measure } from './document.js';

/** A string, or else a variable with at most one more inside it. */
const STRING_OR_VARIABLE = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|\$\((?:[^()\n]|\([^()\n]*\))*\)|\$\{[^{}\n]*\}/g;

const STRING_WITH_COLON = /"[^"\\]*(?:\\.[^"\\]*)*"(?:\s*:)?/g;

const lineAt = (source: string, offset: number) => source.slice(0, offset).split(/\r\n?|\n/).length;

/** keycloak-config-cli fills variables before it parses, so its files may say `"enabled": $(env:ON)`. */
function withBareVariablesFilled(source: string, fill: FillBare): string {
  if (!source.includes('$')) return source;
  return source.replace(STRING_OR_VARIABLE, (match, offset: number) =>
    // What follows keeps its line number.
    match.startsWith('"') ? match : fill(match, lineAt(source, offset)).replace(/[\r\n]/g, ' '),
  );
}

/** The node at a path, or the last one on the way there. Of two equal keys it takes the last. */
function nearest(node: Node, [step, ...rest]: Path): Node {
  const child =
    typeof step === 'number'
      ? node.children?.[step]
      : node.children?.findLast((property) => property.children?.[0]?.value === step)?.children?.[1];
  return step !== undefined && child ? nearest(child, rest) : node;
}

const failIn = (file: string, source: string, offset: number, cause: string) =>
  failAt(file, lineAt(source, offset), cause);

/** JSON.parse gives no lines, and its errors quote the text, secrets included. */
function parseWithLines(file: string, source: string): Node {
  const errors: ParseError[] = [];
  let tree: Node | undefined;
  try {
    tree = parseTree(source, errors, { disallowComments: true });
  } catch {
    throw failAt(file, 1, `nested deeper than ${MAX_DEPTH} levels`);
  }
  const [error] = errors;
  if (tree && !error) return tree;
  const cause = error ? printParseErrorCode(error.error).replace(/\B[A-Z]/g, ' $&') : 'value expected';
  const isOtherText = !/^\s*([[{/]|$)/.test(source);
  const verdict = isOtherText ? ', so it is not a realm file. A YAML file must end in .yaml or .yml' : '';
  throw failIn(file, source, error?.offset ?? 0, `this is not valid JSON (${cause.toLowerCase()})${verdict}`);
}

/** A note for each key that is given twice with different values. */
function* repeatedKeys(file: string, source: string, node: Node): Generator<string> {
  const seen = new Map<unknown, Node>();
  for (const child of node.children ?? []) {
    const [key, value = child] = child.type === 'property' ? (child.children ?? []) : [];
    yield* repeatedKeys(file, source, value);
    if (!key) continue;
    const earlier = seen.get(key.value);
    seen.set(key.value, value);
    if (!earlier || isDeepStrictEqual(getNodeValue(earlier), getNodeValue(value))) continue;
    const twice = `${JSON.stringify(key.value)} is given twice`;
    if (!node.parent && key.value === 'realm') throw failIn(file, source, key.offset, twice);
    const verdict = `As in Keycloak, this one counts, and that of line ${lineAt(source, earlier.offset)} does not`;
    yield `${file}:${lineAt(source, key.offset)}: ${twice}. ${verdict}.`;
  }
}

const keysWrittenIn = (source: string) =>
  (source.match(STRING_WITH_COLON) ?? []).filter((it) => it.endsWith(':')).length;

export function readJson(file: string, written: string, fill: FillBare): Document {
  const source = withBareVariablesFilled(written, fill);
  const value = parseJson(source);
  // The tree with lines is slow to make, and a sound file does not need it.
  let tree = value === undefined ? parseWithLines(file, source) : undefined;
  const treeOf = () => (tree ??= parseWithLines(file, source));

  const { keys, excess } = measure(value);
  if (excess) throw failAt(file, 1, excess);
  const notes = keys === keysWrittenIn(source) ? [] : [...repeatedKeys(file, source, treeOf())];
  return { file, value, notes, lineOf: (path) => lineAt(source, nearest(treeOf(), path).offset) };
}
