import { isAscii, isUtf8 } from 'node:buffer';
import { parseExact } from './exact-json.js';
import { eachItem, eachMember, skipSpace, skipValue } from './json-scan.js';
import { isObject, valuesAt, type JsonObject } from './resource.js';

export interface Outline {
  /** The document, in which each resource has only the elements that were asked for. */
  readonly value: JsonObject;
  /** The whole text of each such resource. */
  readonly texts: ReadonlyMap<unknown, string>;
}

const BUNDLE_ELEMENTS = ['resourceType', 'total', 'link', 'entry'];
const ENTRY_ELEMENTS = ['search', 'resource'];

function countKeys(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  let count = 0;
  if (Array.isArray(value)) for (const item of value) count += countKeys(item);
  else if (isObject(value)) for (const key in value) count += 1 + countKeys(value[key]);
  return count;
}

/** Copies the wanted parts of a document into a smaller one. Each method takes a value's start, and gives its end. */
class Copier {
  /** One character a byte. */
  copy = '';
  keys = 0;
  readonly texts: string[] = [];
  readonly ascii: boolean;

  constructor(
    private readonly bytes: Buffer,
    private readonly source: string,
    private readonly elements: readonly string[],
  ) {
    this.ascii = isAscii(bytes);
  }

  bundle(at: number): number {
    return this.some(at, BUNDLE_ELEMENTS, 'entry', (entries) => {
      let separator = '';
      this.copy += '[';
      const end = eachItem(this.bytes, entries, (entry) => {
        this.copy += separator;
        separator = ',';
        return this.some(entry, ENTRY_ELEMENTS, 'resource', (resource) => this.resource(resource));
      });
      this.copy += ']';
      return end;
    });
  }

  resource(at: number): number {
    const end = this.some(at, this.elements);
    this.texts.push(this.ascii ? this.source.slice(at, end) : this.bytes.toString('utf8', at, end));
    return end;
  }

  /** An object's members of these names. The one called `inner` is copied by `copyInner`, and the others whole. */
  private some(at: number, names: readonly string[], inner?: string, copyInner?: (at: number) => number): number {
    let separator = '';
    this.copy += '{';
    const end = eachMember(this.bytes, at, (key, keyEnd, value) => {
      const name = this.nameAmong(names, key + 1, keyEnd - 1);
      if (name === undefined) return skipValue(this.bytes, value);
      const nested = copyInner && name === inner;
      const copiedTo = nested ? value : this.countThrough(value);
      this.keys++;
      this.copy += separator + this.source.slice(key, copiedTo);
      separator = ',';
      return nested ? copyInner(value) : copiedTo;
    });
    this.copy += '}';
    return end;
  }

  private nameAmong(names: readonly string[], start: number, end: number): string | undefined {
    for (const name of names) if (name.length === end - start && this.source.startsWith(name, start)) return name;
    for (let at = start; at < end; at++)
      if (this.bytes[at] === 0x5c) throw new SyntaxError('An escape could spell one of the names');
    return undefined;
  }

  private readonly countThrough = (at: number): number => {
    const first = this.source[at];
    if (first === '{') return eachMember(this.bytes, at, this.countMember);
    return first === '[' ? eachItem(this.bytes, at, this.countThrough) : skipValue(this.bytes, at);
  };

  private readonly countMember = (_key: number, _keyEnd: number, value: number): number => {
    this.keys++;
    return this.countThrough(value);
  };
}

/**
 * Reads only some top-level elements of a resource, or of each resource in a Bundle, so that it can be checked and then
 * sent on as it came. All of the text is checked to be JSON. Whatever is in any way unusual gives `undefined`, and is
 * left to `parseExact`.
 * @param latin1 The bytes as a string, one character each, if the caller has them so already.
 */
export function outlineOf(
  bytes: Buffer,
  form: 'resource' | 'bundle',
  elements: readonly string[],
  latin1 = bytes.toString('latin1'),
): Outline | undefined {
  if (!isUtf8(bytes)) return undefined;
  const copier = new Copier(bytes, latin1, elements);
  try {
    if (skipSpace(bytes, copier[form](skipSpace(bytes, 0))) !== bytes.length) return undefined;
  } catch {
    return undefined;
  }
  const value = parseExact(copier.ascii ? copier.copy : Buffer.from(copier.copy, 'latin1').toString()) as JsonObject;
  // Of two equal keys the check would see the last, and the caller's parser perhaps the first.
  if (countKeys(value) !== copier.keys) return undefined;
  const resources = form === 'bundle' ? valuesAt(value, 'entry.resource') : [value];
  return { value, texts: new Map(resources.map((resource, index) => [resource, copier.texts[index] ?? ''])) };
}
