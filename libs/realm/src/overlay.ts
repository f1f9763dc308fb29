import { isJson, type Json, object } from './json.js';

const NAMING_FIELDS = ['clientId', 'serviceAccountClientId', 'alias', 'client', 'clientScope', 'name', 'username'];

/** What tells one entry of a list from the others. Flow steps have no name. */
export function nameOf(entry: unknown): string | undefined {
  if (!isJson(entry)) return undefined;
  const name = NAMING_FIELDS.map((field) => entry[field]).find((value) => typeof value === 'string');
  const qualifier = entry.identityProviderAlias ?? entry.subType;
  return name !== undefined && typeof qualifier === 'string' ? `${qualifier}/${name}` : name;
}

export const isNamedList = (value: unknown): value is Json[] =>
  Array.isArray(value) && value.length > 0 && value.every((entry) => nameOf(entry) !== undefined);

/** Lays one value over another: objects merge by key, lists of named things by name, and all else is replaced. */
export function overlay<T>(under: unknown, over: T): T {
  if (isJson(under) && isJson(over)) {
    const merged = Object.entries(over).map(([key, value]) => [key, overlay(under[key], value)]);
    return { ...under, ...Object.fromEntries(merged) } as T;
  }
  if (isNamedList(under) && isNamedList(over)) {
    const byName = new Map(under.map((entry) => [nameOf(entry), entry]));
    for (const entry of over) byName.set(nameOf(entry), overlay(byName.get(nameOf(entry)), entry));
    return [...byName.values()] as T;
  }
  return over;
}

/** Sets fields as an update does: objects merge by key, null takes a key out, and all else is replaced. */
export function patch(under: Json, over: Json): Json {
  const result = new Map(Object.entries(under));
  for (const [key, value] of Object.entries(over)) {
    if (value === null) result.delete(key);
    else result.set(key, isJson(value) ? patch(object(under[key]), value) : value);
  }
  return Object.fromEntries(result);
}
