import { isResourceType } from './elements.js';
import { isObject, type Resource } from './resource.js';

export interface LocalReference {
  readonly type: string;
  readonly id: string;
  /** `Type/id`, without any version. */
  readonly key: string;
}

/** FHIR's id pattern, less `.` and `..`: they fit it, but would move up the path of a URL. */
export const isId = (value: unknown): value is string =>
  typeof value === 'string' && /^[A-Za-z0-9.-]{1,64}$/.test(value) && value !== '.' && value !== '..';

export const isVersionId = isId;

export const referenceTo = (resource: Pick<Resource, 'resourceType' | 'id'>): string =>
  `${resource.resourceType}/${resource.id ?? ''}`;

/** Reads `Type/id` and `Type/id/_history/version`. An absolute reference is to another server, and gives nothing. */
export function parseReference(reference: unknown): LocalReference | undefined {
  if (typeof reference !== 'string') return undefined;
  const [, type = '', id, version] = /^(\w+)\/([^/]+)(?:\/_history\/([^/]+))?$/.exec(reference) ?? [];
  const wellFormed = version === undefined || isVersionId(version);
  return wellFormed && isId(id) && isResourceType(type) ? { type, id, key: `${type}/${id}` } : undefined;
}

/** Makes a URL under one of this server's bases relative. List longer bases first. */
export function stripBase(url: string, bases: readonly string[]): string {
  const base = bases.find((candidate) => url.startsWith(`${candidate}/`));
  return base === undefined ? url : url.slice(base.length + 1);
}

/** Every local reference anywhere in a value, in extensions and contained resources too. */
export function referencesIn(value: unknown, found: LocalReference[] = []): LocalReference[] {
  if (Array.isArray(value)) for (const item of value) referencesIn(item, found);
  else if (isObject(value)) {
    const reference = parseReference(value.reference);
    if (reference) found.push(reference);
    for (const key in value) referencesIn(value[key], found);
  }
  return found;
}
