import { FhirInputError, isObject, parseUntrusted } from '#fhir';
import { MAX_DOCUMENT_BYTES, type Place, type ReadOptions, type SourceFile, type SourceItem } from '../source-item.js';
import { betweenReturns, linesOf, textOf } from '../text.js';

const MAX_DEPTH = 100;

/** The line on which each item of the top-level list, or of `entry`, begins. */
function entryLines(text: string): number[] {
  const lines: number[] = [];
  const top = text.trimStart().startsWith('[') ? 1 : 2;
  let [depth, line, key] = [0, 1, ''];
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '\n') line++;
    else if (char === '"') {
      const start = at;
      while (++at < text.length && text[at] !== '"') if (text[at] === '\\') at++;
      if (depth === 1) key = text.slice(start + 1, at);
    } else if (char === '}' || char === ']') depth--;
    else if ((char === '{' || char === '[') && depth++ === top && (top === 1 || key === 'entry')) lines.push(line);
  }
  return lines;
}

function* itemsOf(value: unknown, place: Place, lines: number[] = [], fullUrl?: unknown): Generator<SourceItem> {
  const at = (index: number) => ({ ...place, line: lines[index] ?? place.line });
  if (Array.isArray(value)) for (const [index, one] of value.entries()) yield* itemsOf(one, at(index));
  else if (!isObject(value) || value.resourceType !== 'Bundle')
    yield { ...place, resource: value ?? null, fullUrl: typeof fullUrl === 'string' ? fullUrl : undefined };
  else {
    for (const [index, entry] of [value.entry ?? []].flat().entries()) {
      if (isObject(entry) && entry.resource !== undefined) yield* itemsOf(entry.resource, at(index), [], entry.fullUrl);
      else yield { ...at(index), error: 'The Bundle entry has no resource' };
    }
  }
}

function parse(text: string, maxValues?: number): { value: unknown } | { error: string } {
  try {
    return { value: parseUntrusted(text, MAX_DEPTH, maxValues) };
  } catch (error) {
    if (error instanceof FhirInputError) return { error: error.message.replace(/^The body/, 'It').replace(/\.$/, '') };
    throw error;
  }
}

export async function* readNdjson(
  file: SourceFile,
  options: Pick<ReadOptions, 'encoding' | 'maxHeldBytes' | 'maxJsonValues'>,
): AsyncGenerator<SourceItem> {
  let line = 0;
  for await (const text of linesOf(file, options)) {
    // A lone carriage return ends a line too, and files that were joined have a byte-order mark at each seam.
    for await (const untrimmed of betweenReturns(text.trimEnd())) {
      const part = untrimmed.trim();
      const place = { file: file.name, line: ++line };
      if (part === '') continue;
      const parsed = parse(part, options.maxJsonValues);
      yield* 'error' in parsed
        ? [{ ...place, error: parsed.error.replace(/ \(line.*/, '') }]
        : itemsOf(parsed.value, place);
    }
  }
}

/** A resource, a Bundle or a list of them; or NDJSON under another name. */
export async function* readJson(file: SourceFile, options: ReadOptions): AsyncGenerator<SourceItem> {
  const text = await textOf(file, options.maxHeldBytes ?? MAX_DOCUMENT_BYTES, options);
  const parsed = parse(text, options.maxJsonValues);
  const place = { file: file.name, line: 1 };
  if ('value' in parsed) yield* itemsOf(parsed.value, place, entryLines(text));
  else if (/^\s*\{[^\r\n]*\}[^\S\r\n]*[\r\n]\s*\{/.test(text)) yield* readNdjson(file, options);
  else yield { ...place, line: Number(/\(line (\d+)/.exec(parsed.error)?.[1] ?? 1), error: parsed.error };
}
