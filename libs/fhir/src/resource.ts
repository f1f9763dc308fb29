export type JsonObject = Record<string, unknown>;

/** A resource as far as access control needs to know it. */
export interface Resource extends JsonObject {
  resourceType: string;
  id?: string;
  meta?: { versionId?: string; lastUpdated?: string; tag?: { system?: string; code?: string }[] };
}

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !JSON.isRawJSON(value);

/** Every value at a dotted path, through any arrays on the way. */
export function valuesAt(root: unknown, path: string): unknown[] {
  let values = [root];
  for (const key of path.split('.')) values = values.flatMap((value) => (isObject(value) ? (value[key] ?? []) : []));
  return values;
}
