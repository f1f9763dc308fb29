// Walks JSON (RFC 8259) in UTF-8 without building it. Each function takes the place where something starts and gives
// the place after it, or throws a SyntaxError. They are written for speed: a page of results is some 50,000 bytes.

const codeOf = (char: string) => char.charCodeAt(0);
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;

const ESCAPE = /^\\(["\\/bfnrt]|u[\da-fA-F]{4})/;
const LITERALS = new Map(['true', 'false', 'null'].map((word) => [codeOf(word), word]));

function fail(): never {
  throw new SyntaxError('The text is not JSON');
}

export function skipSpace(bytes: Buffer, at: number): number {
  for (let byte = bytes[at]; byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;) byte = bytes[++at];
  return at;
}

function skipString(bytes: Buffer, at: number): number {
  if (bytes[at] !== QUOTE) fail();
  for (const { length } = bytes; ++at < length;) {
    const byte = bytes[at] ?? 0;
    if (byte > BACKSLASH) continue;
    if (byte === QUOTE) return at + 1;
    if (byte === BACKSLASH) at = skipEscape(bytes, at) - 1;
    else if (byte < 0x20) break;
  }
  return fail();
}

function skipEscape(bytes: Buffer, at: number): number {
  if (bytes[at + 1] === QUOTE) return at + 2;
  return at + (ESCAPE.exec(bytes.toString('latin1', at, at + 6)) ?? fail())[0].length;
}

function skipDigits(bytes: Buffer, start: number): number {
  let at = start;
  for (let byte = bytes[at] ?? 0; byte >= 0x30 && byte <= 0x39;) byte = bytes[++at] ?? 0;
  return at > start ? at : fail();
}

function skipScalar(bytes: Buffer, at: number): number {
  const word = LITERALS.get(bytes[at] ?? 0);
  if (word) {
    for (let n = 1; n < word.length; n++) if (bytes[at + n] !== word.charCodeAt(n)) fail();
    return at + word.length;
  }
  if (bytes[at] === codeOf('-')) at++;
  at = bytes[at] === codeOf('0') ? at + 1 : skipDigits(bytes, at);
  if (bytes[at] === codeOf('.')) at = skipDigits(bytes, at + 1);
  if (bytes[at] !== codeOf('e') && bytes[at] !== codeOf('E')) return at;
  return skipDigits(bytes, bytes[at + 1] === codeOf('+') || bytes[at + 1] === codeOf('-') ? at + 2 : at + 1);
}

export function skipValue(bytes: Buffer, at: number): number {
  const byte = bytes[at];
  if (byte === QUOTE) return skipString(bytes, at);
  if (byte === OPEN_OBJECT) return eachMember(bytes, at);
  return byte === OPEN_ARRAY ? eachItem(bytes, at) : skipScalar(bytes, at);
}

/** @param visit Is given a key's span, quotes included, and the start of its value. It gives the value's end. */
export function eachMember(
  bytes: Buffer,
  at: number,
  visit?: (key: number, keyEnd: number, value: number) => number,
): number {
  if (bytes[at] !== OPEN_OBJECT) fail();
  at = skipSpace(bytes, at + 1);
  if (bytes[at] === CLOSE_OBJECT) return at + 1;
  for (;;) {
    const keyEnd = skipString(bytes, at);
    const colon = skipSpace(bytes, keyEnd);
    if (bytes[colon] !== COLON) fail();
    const value = skipSpace(bytes, colon + 1);
    at = skipSpace(bytes, visit ? visit(at, keyEnd, value) : skipValue(bytes, value));
    if (bytes[at] !== COMMA) return bytes[at] === CLOSE_OBJECT ? at + 1 : fail();
    at = skipSpace(bytes, at + 1);
  }
}

/** @param visit Is given the start of an item, and gives its end. */
export function eachItem(bytes: Buffer, at: number, visit?: (item: number) => number): number {
  if (bytes[at] !== OPEN_ARRAY) fail();
  at = skipSpace(bytes, at + 1);
  if (bytes[at] === CLOSE_ARRAY) return at + 1;
  for (;;) {
    at = skipSpace(bytes, visit ? visit(at) : skipValue(bytes, at));
    if (bytes[at] !== COMMA) return bytes[at] === CLOSE_ARRAY ? at + 1 : fail();
    at = skipSpace(bytes, at + 1);
  }
}
