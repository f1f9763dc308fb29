// Walks JSON (RFC 8259) in UTF-8 without building it. Each function takes the place where something starts and gives
// the place after it, or throws a SyntaxError. They are written for speed: a page of results is some 50,000 bytes.

export const QUOTE = 0x22;
export const BACKSLASH = 0x5c;
export const OPEN_OBJECT = 0x7b;
export const OPEN_ARRAY = 0x5b;
const COMMA = 0x2c;
const COLON = 0x3a;
/** In ASCII, `}` and `]` both come two after their opening bracket. */
const TO_CLOSE = 2;

const ESCAPE = /^\\(["\\/bfnrt]|u[\da-fA-F]{4})/;
const LITERALS = ['true', 'false', 'null'];
const ENDS_PLAIN_TEXT = Uint8Array.from(
  { length: 256 },
  (_, byte) => +(byte < 0x20 || byte === QUOTE || byte === BACKSLASH),
);
/** The brackets that are open in `skipValue`. Deeper nesting is refused. */
const brackets = new Uint8Array(256);

function fail(): never {
  throw new SyntaxError('The text is not JSON');
}

export function skipSpace(bytes: Buffer, at: number): number {
  if ((bytes[at] ?? 0) > 0x20) return at;
  for (let byte = bytes[at]; byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;) byte = bytes[++at];
  return at;
}

export function skipString(bytes: Buffer, at: number): number {
  if (bytes[at++] !== QUOTE) fail();
  for (;;) {
    while (ENDS_PLAIN_TEXT[bytes[at] ?? 0] === 0) at++;
    if (bytes[at] === QUOTE) return at + 1;
    at = skipEscape(bytes, at);
  }
}

function skipEscape(bytes: Buffer, at: number): number {
  if (bytes[at] === BACKSLASH && bytes[at + 1] === QUOTE) return at + 2;
  return at + (ESCAPE.exec(bytes.toString('latin1', at, at + 6)) ?? fail())[0].length;
}

function skipDigits(bytes: Buffer, start: number): number {
  let at = start;
  for (let byte = bytes[at] ?? 0; byte >= 0x30 && byte <= 0x39;) byte = bytes[++at] ?? 0;
  return at > start ? at : fail();
}

/** Whether the bytes at a place are this ASCII text. */
export function spells(bytes: Buffer, at: number, text: string): boolean {
  for (let n = 0; n < text.length; n++) if (bytes[at + n] !== text.charCodeAt(n)) return false;
  return true;
}

function skipScalar(bytes: Buffer, at: number): number {
  for (const word of LITERALS) if (spells(bytes, at, word)) return at + word.length;
  if (spells(bytes, at, '-')) at++;
  at = spells(bytes, at, '0') ? at + 1 : skipDigits(bytes, at);
  if (spells(bytes, at, '.')) at = skipDigits(bytes, at + 1);
  if (!spells(bytes, at, 'e') && !spells(bytes, at, 'E')) return at;
  return skipDigits(bytes, spells(bytes, at + 1, '+') || spells(bytes, at + 1, '-') ? at + 2 : at + 1);
}

/** From the end of a key to the start of its value. */
export function skipColon(bytes: Buffer, at: number): number {
  at = skipSpace(bytes, at);
  return bytes[at] === COLON ? skipSpace(bytes, at + 1) : fail();
}

/** From an opening bracket to the first member or item. If there is none, the place after the end, negated. */
export function enter(bytes: Buffer, at: number, bracket: number): number {
  if (bytes[at] !== bracket) fail();
  at = skipSpace(bytes, at + 1);
  return bytes[at] === bracket + TO_CLOSE ? -(at + 1) : at;
}

/** From the end of a member or item to the next. If there is none, the place after the end, negated. */
export function advance(bytes: Buffer, at: number, bracket: number): number {
  at = skipSpace(bytes, at);
  if (bytes[at] === COMMA) return skipSpace(bytes, at + 1);
  return bytes[at] === bracket + TO_CLOSE ? -(at + 1) : fail();
}

export function skipValue(bytes: Buffer, at: number): number {
  for (let depth = 0; ;) {
    const byte = bytes[at];
    if (byte === QUOTE) at = -skipString(bytes, at);
    else if (byte !== OPEN_OBJECT && byte !== OPEN_ARRAY) at = -skipScalar(bytes, at);
    else if ((at = enter(bytes, at, byte)) > 0) brackets[depth < brackets.length ? depth++ : fail()] = byte;

    // Negated, the place is the end of a value.
    while (at < 0) {
      if (depth === 0) return -at;
      if ((at = advance(bytes, -at, brackets[depth - 1] ?? 0)) < 0) depth--;
    }
    if (brackets[depth - 1] === OPEN_OBJECT) at = skipColon(bytes, skipString(bytes, at));
  }
}
