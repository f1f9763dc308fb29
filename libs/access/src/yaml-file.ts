import { isMap, isNode, isScalar, LineCounter, parseDocument, type Document } from 'yaml';
import type { z } from 'zod';

/** Lists every fault of a file, each as `file:line: place: cause`. */
export class PolicyFileError extends Error {}

/** Where the deepest existing part of a path begins; for a map entry, its key. */
function offsetOf(document: Document, path: PropertyKey[]): number {
  if (path.length === 0) return 0;
  const parent = document.getIn(path.slice(0, -1), true);
  const node = isMap(parent)
    ? parent.items.find(({ key }) => isScalar(key) && key.value === path.at(-1))?.key
    : document.getIn(path, true);
  return (isNode(node) ? node.range?.[0] : undefined) ?? offsetOf(document, path.slice(0, -1));
}

/** Reads YAML (and so JSON) against a schema. */
export function parseYamlFile<T>(text: string, fileName: string, schema: z.ZodType<T>): T {
  const lineCounter = new LineCounter();
  const document = parseDocument(text.replace(/\r\n?/g, '\n'), { lineCounter, prettyErrors: false });
  const at = (offset: number, cause: string) => `${fileName}:${lineCounter.linePos(offset).line}: ${cause}`;
  const [syntax] = document.errors;
  if (syntax) throw new PolicyFileError(at(syntax.pos[0], syntax.message));

  let data: unknown;
  try {
    data = document.toJS();
  } catch (error) {
    throw new PolicyFileError(`${fileName}: ${(error as Error).message}`);
  }
  const result = schema.safeParse(data, { error: ({ input }) => (input === undefined ? 'is missing' : undefined) });
  if (result.success) return result.data;
  const faults = result.error.issues.map((issue) => {
    const path = issue.code === 'unrecognized_keys' ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path;
    return at(offsetOf(document, path), `${path.join('.') || 'the file'}: ${issue.message}`);
  });
  throw new PolicyFileError(faults.join('\n'));
}
