import { isDeepStrictEqual } from 'node:util';
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import type { Path } from '../json.js';
import { type Document, failAt, type FillBare, MAX_DEPTH } from './document.js';

/** A string, or else a variable with at most one more inside it. */
const STRING_OR_VARIABLE = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|\$\((?:[^()\n]|\([^()\n]*\))*\)|\$\{[^{}\n]*\}/g;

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

/** JSON.parse gives no lines, and its errors quote the text, secrets included. */
export function readJson(file: string, written: string, fill: FillBare): Document {
  const source = withBareVariablesFilled(written, fill);
  const fail = (offset: number, cause: string) => failAt(file, lineAt(source, offset), cause);
  const errors: ParseError[] = [];
  let tree: Node | undefined;
  try {
    tree = parseTree(source, errors, { disallowComments: true });
  } catch {
    throw fail(0, `nested deeper than ${MAX_DEPTH} levels`);
  }
  const [error] = errors;
  if (error || !tree) {
    const cause = error ? printParseErrorCode(error.error).replace(/\B[A-Z]/g, ' $&') : 'value expected';
    const isOtherText = !/^\s*([[{/]|$)/.test(source);
    const verdict = isOtherText ? ', so it is not a realm file. A YAML file must end in .yaml or .yml' : '';
    throw fail(error?.offset ?? 0, `this is not valid JSON (${cause.toLowerCase()})${verdict}`);
  }

  const notes: string[] = [];
  const check = (node: Node, depth: number): void => {
    if (depth > MAX_DEPTH) throw fail(node.offset, `nested deeper than ${MAX_DEPTH} levels`);
    const seen = new Map<unknown, Node>();
    for (const child of node.children ?? []) {
      const [key, value = child] = child.type === 'property' ? (child.children ?? []) : [];
      check(value, depth + 1);
      if (!key) continue;
      const earlier = seen.get(key.value);
      seen.set(key.value, value);
      if (!earlier || isDeepStrictEqual(getNodeValue(earlier), getNodeValue(value))) continue;
      const twice = `${JSON.stringify(key.value)} is given twice`;
      if (depth === 0 && key.value === 'realm') throw fail(key.offset, twice);
      const verdict = `As in Keycloak, this one counts, and that of line ${lineAt(source, earlier.offset)} does not`;
      notes.push(`${file}:${lineAt(source, key.offset)}: ${twice}. ${verdict}.`);
    }
  };
  check(tree, 0);

  const lineOf = (path: Path) => lineAt(source, nearest(tree, path).offset);
  return { file, value: JSON.parse(source), notes, lineOf };
}
