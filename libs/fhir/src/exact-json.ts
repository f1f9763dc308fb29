import { FhirInputError } from './fhir-input-error.js';

/** Any number that a round trip through a double could respell. A false match, inside a string, only costs time. */
const RESPELLED_NUMBER = /[:,[]\s*(?:-0|-?(?:\d+\.\d*0[\s,\]}]|0\.0{6}|[\d.]{16}|\d[\d.]{0,15}[eE]))/;

function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  const source = context?.source;
  return typeof value === 'number' && source !== undefined && source !== String(value) ? JSON.rawJSON(source) : value;
}

/**
 * Parses JSON so that `JSON.stringify` gives each number its own digits back: `1.50` states a precision in FHIR.
 * Such numbers come out as raw JSON values, all others as plain numbers.
 */
export function parseExact(text: string): unknown {
  return RESPELLED_NUMBER.test(text) ? JSON.parse(text, keepDigits) : JSON.parse(text);
}

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end !== -1; end = text.indexOf('"', end + 1)) {
    let slashes = 0;
    while (text[end - 1 - slashes] === '\\') slashes++;
    if (slashes % 2 === 0) return end;
  }
  return text.length;
}

/** Parsers disagree on which of two equal keys wins, so a body that has them has no single meaning to check. */
function checkKeysAndSize(text: string, maxDepth: number, maxValues: number): void {
  const open: (Set<string> | undefined)[] = [];
  let atKey = false;
  let values = 0;
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    // Time and memory go by the value, not by the byte: `[{},{},…]` costs a hundred times its length.
    if ((char === ',' || char === '{' || char === '[') && ++values > maxValues)
      throw new FhirInputError(`The JSON has more than the limit of ${maxValues} values.`, 'too-costly', 413);
    if (char === '"') {
      const end = endOfString(text, at);
      const keys = atKey ? open.at(-1) : undefined;
      if (keys) {
        const spelled = text.slice(at + 1, end);
        const key = spelled.includes('\\') ? (JSON.parse(`"${spelled}"`) as string) : spelled;
        if (keys.has(key))
          throw new FhirInputError(`The key "${key.slice(0, 80)}" appears twice in one object.`, 'structure');
        keys.add(key);
      }
      atKey = false;
      at = end;
    } else if (char === '{' || char === '[') {
      atKey = true;
      if (open.push(char === '{' ? new Set() : undefined) > maxDepth) {
        throw new FhirInputError(`The JSON is nested deeper than the limit of ${maxDepth} levels.`, 'too-costly');
      }
    } else if (char === '}' || char === ']') open.pop();
    else if (char === ',') atKey = true;
  }
}

/** {@link parseExact} for a caller's body: skips a byte-order mark, and refuses repeated keys, deep nesting and too many values. */
export function parseUntrusted(body: string, maxDepth: number, maxValues = Infinity): unknown {
  const text = body.startsWith('\uFEFF') ? body.slice(1) : body;
  try {
    checkKeysAndSize(text, maxDepth, maxValues);
    return parseExact(text);
  } catch (error) {
    if (error instanceof FhirInputError) throw error;
    // The parser's own message quotes the body, so only the place is kept.
    const place = /\(line \d+ column \d+\)/.exec(String(error))?.[0];
    throw new FhirInputError(`The body is not valid JSON${place ? ` ${place}` : ''}.`, 'structure');
  }
}
