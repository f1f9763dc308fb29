import { elementsOf, isPrimitive } from './elements.js';
import { parseReference, stripBase, type LocalReference } from './references.js';
import { isObject, type JsonObject, type Resource } from './resource.js';

/** A Binary that a resource refers to, and the version, if the link names one. */
export interface AttachedFile extends LocalReference {
  readonly version?: string;
}

/**
 * A Binary cannot hold another. A stored Bundle is closed, and its links are not links on this server. A Provenance or
 * an AuditEvent tells of a file, such as the source of many patients' records, without putting it in a chart.
 */
const HOLD_NO_FILES = ['Binary', 'Bundle', 'Provenance', 'AuditEvent'];

export const canHoldFiles = (type: string): boolean => !HOLD_NO_FILES.includes(type);

function* linksIn(object: JsonObject, shape: string): Generator {
  if (shape === 'Attachment') yield object.url;
  if (shape === 'Reference') yield object.reference;
  for (const [key, value] of Object.entries(object)) {
    // `_title` holds the extensions of the primitive `title`.
    const type = key.startsWith('_') ? 'Element' : elementsOf(shape).get(key)?.type;
    if (type === undefined || isPrimitive(type)) continue;
    for (const child of [value].flat().filter(isObject)) {
      const childShape = type === 'Resource' ? String(child.resourceType) : type;
      if (canHoldFiles(childShape)) yield* linksIn(child, childShape);
    }
  }
}

/**
 * The Binaries in any `Attachment.url` or Reference of a resource, in its extensions and contained resources too.
 * @param bases A URL under one of these is local too.
 */
export function filesAttachedTo(resource: Resource, bases: readonly string[] = []): AttachedFile[] {
  if (!canHoldFiles(resource.resourceType)) return [];
  return [...new Set(linksIn(resource, resource.resourceType))].flatMap((link) => {
    const target = typeof link === 'string' ? parseReference(stripBase(link, bases)) : undefined;
    return target?.type === 'Binary' ? [{ ...target, version: String(link).split('/_history/')[1] }] : [];
  });
}
