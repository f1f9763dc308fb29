/** A Keycloak representation. Its fields stay untyped, so that those of a newer Keycloak pass through. */
export type Json = Record<string, unknown>;
export type Path = readonly (string | number)[];

export const isJson = (value: unknown): value is Json =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const object = (value: unknown): Json => (isJson(value) ? value : {});
export const objects = (value: unknown): Json[] => (Array.isArray(value) ? value.filter(isJson) : []);
export const text = (value: unknown): string => (typeof value === 'string' ? value : '');
export const texts = (value: unknown): string[] => (Array.isArray(value) ? value.map(text) : []);

/** Assigning to `__proto__` would set the prototype, and lose the key. */
function put(target: Json, key: string, value: unknown): void {
  if (key === '__proto__') Object.defineProperty(target, key, { value, enumerable: true });
  else target[key] = value;
}

// A plan calls these for every value of a realm, so they are loops, which are several times as quick as `Object.entries`.
function filterKeys(source: Json, isKept: (key: string) => boolean): Json {
  const result: Json = {};
  for (const key of Object.keys(source)) if (isKept(key)) put(result, key, source[key]);
  return result;
}

export const omit = (source: Json, ...keys: string[]): Json => filterKeys(source, (key) => !keys.includes(key));
export const pick = (source: Json, ...keys: string[]): Json => filterKeys(source, (key) => keys.includes(key));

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
  const copy: Json = {};
  for (const key of Object.keys(value)) {
    const entry = rewrite(value[key], change, [...path, key]);
    if (entry !== undefined) put(copy, key, entry);
  }
  return change(copy, path);
}

export const formatPath = (path: Path): string =>
  path.map((step, index) => (typeof step === 'number' ? `[${step}]` : index > 0 ? `.${step}` : step)).join('');

/** The value at a path, or undefined where the path leads nowhere. */
export function valueAt(root: unknown, path: Path): unknown {
  let value = root;
  for (const step of path) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, step)) return undefined;
    value = (value as Json)[step];
  }
  return value;
}

/** A copy of nested objects, with another value at a path. */
export function withValueAt(root: Json, [step = '', ...rest]: Path, value: unknown): Json {
  return { ...root, [step]: rest.length === 0 ? value : withValueAt(object(root[step]), rest, value) };
}

/** Calls `visit` with every value in a tree, parents first. The path is reused: copy it to keep it. */
export function walk(
  value: unknown,
  visit: (value: unknown, path: Path) => void,
  path: (string | number)[] = [],
): void {
  visit(value, path);
  if (typeof value !== 'object' || value === null) return;
  for (const [step, child] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    path.push(step);
    walk(child, visit, path);
    path.pop();
  }
}

/** The name of the field that holds a value, or holds the list that it is in. */
export const fieldAt = (path: Path): string => path.findLast((step) => typeof step === 'string') ?? '';

/** Keycloak reads the text "true" as true, and a filled-in variable is text. */
export const isTrue = (value: unknown): boolean => value === true || value === 'true';

/** Undefined for text that is not JSON. */
export function parseJson(source: unknown): unknown {
  try {
    return JSON.parse(text(source));
  } catch {
    return undefined;
  }
}

/** By code unit, which is the same in every locale. */
export function sortBy<T>(entries: readonly T[], key: (entry: T) => string | undefined = String): T[] {
  return entries.toSorted((a, b) => {
    const first = key(a) ?? '';
    const second = key(b) ?? '';
    if (first === second) return 0;
    return first < second ? -1 : 1;
  });
}
