export type JsonObject = Record<string, unknown>;

/** A resource as far as access control needs to know it. */
export interface Resource extends JsonObject {
  resourceType: string;
  id?: string;
  meta?: { versionId?: string; lastUpdated?: string; tag?: { system?: string; code?: string }[] };
}

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !JSON.isRawJSON(value);

/** Paths come from the code and the R4 tables, never from a request, so there are only so many. */
const splitPaths = new Map<string, string[]>();

function keysOf(path: string): string[] {
  let keys = splitPaths.get(path);
  if (!keys) splitPaths.set(path, (keys = path.split('.')));
  return keys;
}

/** The element of the resource that a dotted path goes through. */
export const topElement = (path: string): string => keysOf(path)[0] ?? '';

/** Every value at a dotted path, through any arrays on the way. */
export function valuesAt(root: unknown, path: string): unknown[] {
  let values = [root];
  for (const key of keysOf(path)) {
    const next: unknown[] = [];
    for (const value of values) {
      const child = isObject(value) ? value[key] : undefined;
      if (Array.isArray(child)) for (const item of child) next.push(item);
      else if (child !== undefined && child !== null) next.push(child);
    }
    values = next;
  }
  return values;
}
