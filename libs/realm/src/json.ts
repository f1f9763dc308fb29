/** A Keycloak representation. Its fields stay untyped, so that those of a newer Keycloak pass through. */
export type Json = Record<string, unknown>;
export type Path = readonly (string | number)[];

export const isJson = (value: unknown): value is Json =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const object = (value: unknown): Json => (isJson(value) ? value : {});
export const objects = (value: unknown): Json[] => (Array.isArray(value) ? value.filter(isJson) : []);
export const text = (value: unknown): string => (typeof value === 'string' ? value : '');
export const texts = (value: unknown): string[] => (Array.isArray(value) ? value.map(text) : []);

export const omit = (source: Json, ...keys: string[]): Json =>
  Object.fromEntries(Object.entries(source).filter(([key]) => !keys.includes(key)));

export const pick = (source: Json, ...keys: string[]): Json =>
  Object.fromEntries(Object.entries(source).filter(([key]) => keys.includes(key)));

/** Copies a tree from the leaves up, through `change`. Whatever it turns into undefined is left out. */
export function rewrite(value: unknown, change: (value: unknown, path: Path) => unknown, path: Path = []): unknown {
  if (Array.isArray(value)) {
    const entries = value.map((entry, index) => rewrite(entry, change, [...path, index]));
    return change(
      entries.filter((entry) => entry !== undefined),
      path,
    );
  }
  if (!isJson(value)) return change(value, path);
  const entries = Object.entries(value).map(([key, entry]) => [key, rewrite(entry, change, [...path, key])]);
  return change(Object.fromEntries(entries.filter(([, entry]) => entry !== undefined)), path);
}

export const formatPath = (path: Path): string =>
  path.map((step, index) => (typeof step === 'number' ? `[${step}]` : index > 0 ? `.${step}` : step)).join('');
