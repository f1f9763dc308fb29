import { isUtf8 } from 'node:buffer';
import { parseUntrusted } from './exact-json.js';
import {
  advance,
  BACKSLASH,
  enter,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
  skipColon,
  skipSpace,
  skipString,
  skipValue,
  spells,
} from './json-scan.js';
import type { JsonObject } from './resource.js';

export interface Outline {
  /** The document, in which each resource has only the elements that were asked for. Equal values may be one object. */
  readonly value: JsonObject;
  /** The whole text of each such resource. */
  readonly texts: ReadonlyMap<unknown, Uint8Array>;
}

/** A member to be read. It remembers its last value, since the resources of a page have much in common. */
class Field {
  last = { start: 0, end: 0, value: undefined as unknown };

  /** @param fields Those of its own to read, if it is not read whole. */
  constructor(
    readonly name: string,
    readonly kind: 'whole' | 'object' | 'resource' | 'list' = 'whole',
    readonly fields: readonly Field[] = [],
  ) {}
}

function has(bytes: Buffer, byte: number, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] === byte) return true;
  return false;
}

/** Each method takes the start of a value, gives what it has read, and leaves the value's end in `end`. */
class Reader {
  end = 0;
  readonly texts = new Map<unknown, Uint8Array>();
  private readonly words: DataView;

  constructor(private readonly bytes: Buffer) {
    this.words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  read(field: Field, start: number): unknown {
    if (field.kind === 'whole') return this.whole(field, start);
    if (field.kind === 'list') return this.list(field.fields, start);
    const object = this.object(field.fields, start);
    const { buffer, byteOffset } = this.bytes;
    if (field.kind === 'resource') this.texts.set(object, new Uint8Array(buffer, byteOffset + start, this.end - start));
    return object;
  }

  private list(fields: readonly Field[], start: number): JsonObject[] {
    const items = [];
    let at = enter(this.bytes, start, OPEN_ARRAY);
    for (; at > 0; at = advance(this.bytes, this.end, OPEN_ARRAY)) items.push(this.object(fields, at));
    this.end = -at;
    return items;
  }

  private object(fields: readonly Field[], start: number): JsonObject {
    const { bytes } = this;
    const object: JsonObject = {};
    let at = enter(bytes, start, OPEN_OBJECT);
    for (; at > 0; at = advance(bytes, this.end, OPEN_OBJECT)) {
      const keyEnd = skipString(bytes, at);
      const field = this.fieldNamed(fields, at + 1, keyEnd - 1);
      const value = skipColon(bytes, keyEnd);
      if (!field) this.end = skipValue(bytes, value);
      else if (object[field.name] === undefined) object[field.name] = this.read(field, value);
      // The check would see one of them, and the caller's parser perhaps the other.
      else throw new SyntaxError('A key appears twice');
    }
    this.end = -at;
    return object;
  }

  private fieldNamed(fields: readonly Field[], start: number, end: number): Field | undefined {
    for (const field of fields)
      if (field.name.length === end - start && spells(this.bytes, start, field.name)) return field;
    if (has(this.bytes, BACKSLASH, start, end)) throw new SyntaxError('An escape could spell one of the names');
    return undefined;
  }

  /** Compares four bytes at a time. */
  private repeats(earlier: number, start: number, length: number): boolean {
    const { words } = this;
    if (length < 4 || start + length > words.byteLength) return false;
    for (let n = length - 4; n > 0; n -= 4) if (words.getInt32(start + n) !== words.getInt32(earlier + n)) return false;
    return words.getInt32(start) === words.getInt32(earlier);
  }

  private whole({ last }: Field, start: number): unknown {
    const { bytes } = this;
    const length = last.end - last.start;
    // A number may go on past the repeat. What follows is then no comma or bracket, and the outline is given up.
    if (this.repeats(last.start, start, length)) {
      this.end = start + length;
      return last.value;
    }

    const end = (this.end = skipValue(bytes, start));
    const isPlainText = bytes[start] === QUOTE && !has(bytes, BACKSLASH, start, end);
    last.start = start;
    last.end = end;
    return (last.value = isPlainText
      ? bytes.toString('utf8', start + 1, end - 1)
      : parseUntrusted(bytes.toString('utf8', start, end), Infinity));
  }
}

function documentField(form: 'resource' | 'bundle', elements: readonly string[]): Field {
  const fields = ['id', ...elements].map((name) => new Field(name));
  if (!elements.includes('meta')) fields.push(new Field('meta', 'object', [new Field('tag')]));
  const resource = new Field('resource', 'resource', fields);
  if (form === 'resource') return resource;
  const entry = new Field('entry', 'list', [resource, new Field('search')]);
  return new Field('', 'object', [entry, new Field('resourceType'), new Field('total'), new Field('link')]);
}

/**
 * Reads only `id`, `meta.tag` and some top-level elements of a resource, or of each resource in a Bundle, so that it can
 * be checked and then sent on as it came. All of the text is checked to be JSON. If what is read could be read in two
 * ways, or has an unusual shape, this gives `undefined` and leaves the text to `parseExact`.
 */
export function outlineOf(
  bytes: Buffer,
  form: 'resource' | 'bundle',
  elements: readonly string[],
): Outline | undefined {
  if (!isUtf8(bytes)) return undefined;
  const reader = new Reader(bytes);
  try {
    const value = reader.read(documentField(form, elements), skipSpace(bytes, 0)) as JsonObject;
    return skipSpace(bytes, reader.end) === bytes.length ? { value, texts: reader.texts } : undefined;
  } catch {
    return undefined;
  }
}
