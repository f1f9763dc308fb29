export type JsonObject = Record<string, unknown>;

/** A resource as far as access control needs to know it. */
export interface Resource extends JsonObject {
  resourceType: string;
  id?: string;
  meta?: { versionId?: string; lastUpdated?: string; tag?: { system?: string; code?: string }[] };
}

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' &&
  value !== null &&
  !Array.isArray(value) &&
  !('rawJSON' in value && JSON.isRawJSON(value));

/** Paths come from the code and the R4 tables, never from a request, so there are only so many. */
const splitPaths = new Map<string, string[]>();

function keysOf(path: string): string[] {
  let keys = splitPaths.get(path);
  if (!keys) splitPaths.set(path, (keys = path.split('.')));
  return keys;
}

/** The element of the resource that a dotted path goes through. */
export const topElement = (path: string): string => keysOf(path)[0] ?? '';

function valuesFrom(root: unknown, keys: readonly string[], depth: number): unknown[] {
  let value = root;
  for (let at = depth; at < keys.length; at++) {
    value = isObject(value) ? value[keys[at] ?? ''] : undefined;
    if (value === undefined || value === null) return [];
    if (!Array.isArray(value)) continue;
    if (at === keys.length - 1) return value.slice();
    return value.flatMap((item) => valuesFrom(item, keys, at + 1));
  }
  return [value];
}

/** Every value at a dotted path, through any arrays on the way. */
export const valuesAt = (root: unknown, path: string): unknown[] => valuesFrom(root, keysOf(path), 0);
