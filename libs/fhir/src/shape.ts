import { elementsOf, isPrimitive, isResourceType, type Element } from './elements.js';
import { FhirInputError } from './fhir-input-error.js';
import { isId } from './references.js';
import { isObject, type JsonObject, type Resource } from './resource.js';

/** A place that a server may follow to another resource: a Reference, or else a canonical or `Attachment.url`. */
export interface Link {
  readonly kind: 'reference' | 'url';
  readonly canonical?: boolean;
  readonly path: string;
  readonly value: string;
  set(value: string): void;
}

export interface CheckedResource {
  readonly resource: Resource;
  readonly links: readonly Link[];
}

interface Walk {
  readonly problems: string[];
  readonly links: Link[];
}

const MAX_PROBLEMS = 20;
const MAX_DIGITS = 400;
const NUMERIC = new Set(['decimal', 'integer', 'positiveInt', 'unsignedInt']);
/** Servers trim these, so a value with stray white space would be checked as one thing and stored as another. */
const TRIMMED = new Set(['code', 'id', 'uri', 'url', 'canonical', 'oid', 'uuid']);

/** Servers write a number out in full, so a short one with a large exponent could fill their memory. */
function numberProblem(value: unknown): string | undefined {
  if (typeof value === 'number') return undefined;
  if (!JSON.isRawJSON(value)) return 'must be a number';
  const [digits = '', exponent = '0'] = JSON.stringify(value).split(/e/i);
  return digits.length + Math.abs(Number(exponent)) > MAX_DIGITS
    ? `is longer than the limit of ${MAX_DIGITS} digits when written out`
    : undefined;
}

function primitiveProblem(value: unknown, type: string): string | undefined {
  if (type === 'boolean') return typeof value === 'boolean' ? undefined : 'must be true or false';
  if (NUMERIC.has(type)) return numberProblem(value);
  if (typeof value !== 'string') return 'must be a string';
  if (value.includes('\0')) return 'must not contain a NUL character';
  return TRIMMED.has(type) && value !== value.trim() ? 'must not begin or end with white space' : undefined;
}

function checkValue(value: unknown, type: string, path: string, walk: Walk): void {
  if (isPrimitive(type)) {
    const problem = primitiveProblem(value, type);
    if (problem) walk.problems.push(`${path} ${problem}`);
  } else if (!isObject(value)) walk.problems.push(`${path} must be an object`);
  else if (type !== 'Resource') checkObject(value, type, path, walk);
  else if (typeof value.resourceType === 'string' && isResourceType(value.resourceType)) {
    checkObject(value, value.resourceType, path, walk);
  } else walk.problems.push(`${path}.resourceType must name an R4 resource type`);
}

function checkElement(value: unknown, element: Element, type: string, path: string, walk: Walk): void {
  if (Array.isArray(value) !== element.repeats) {
    walk.problems.push(`${path} must ${element.repeats ? '' : 'not '}be an array`);
  } else if (Array.isArray(value)) {
    value.forEach((item, index) => {
      // A null holds the place of a primitive that has only an extension, or of an absent extension.
      if (item !== null || !isPrimitive(element.type)) checkValue(item, type, `${path}[${index}]`, walk);
    });
  } else checkValue(value, type, path, walk);
}

function linksAt(object: JsonObject, key: string, kind: Link['kind'], path: string): Link[] {
  const held = object[key];
  return [held].flat().flatMap((value, index) => {
    const set = (next: string) => (Array.isArray(held) ? (held[index] = next) : (object[key] = next));
    return typeof value === 'string' ? [{ kind, path, value, set }] : [];
  });
}

function checkObject(object: JsonObject, shape: string, path: string, walk: Walk): void {
  const elements = elementsOf(shape);
  const choices = new Map<string, string>();

  for (const [key, value] of Object.entries(object)) {
    if (walk.problems.length >= MAX_PROBLEMS) return;
    if (key === 'resourceType' && isResourceType(shape)) continue;
    const name = key.startsWith('_') ? key.slice(1) : key;
    const element = elements.get(name);
    // Real records have strays such as `stop`. No reading of a string in a Period can make a link, so it is the server's to judge.
    if (!element && shape === 'Period' && typeof value === 'string') continue;
    if (!element || (name !== key && !isPrimitive(element.type))) {
      walk.problems.push(`${path}.${key.slice(0, 80)} is not an element of ${shape} in R4`);
      continue;
    }
    if (element.choice) {
      if ((choices.get(element.choice) ?? name) !== name)
        walk.problems.push(`${path} has more than one ${element.choice}[x]`);
      choices.set(element.choice, name);
    }
    const isReference = shape === 'Reference' && key === 'reference';
    if (isReference || element.type === 'canonical' || (shape === 'Attachment' && key === 'url')) {
      for (const link of linksAt(object, key, isReference ? 'reference' : 'url', isReference ? path : `${path}.${key}`))
        walk.links.push({ ...link, canonical: element.type === 'canonical' });
    }
    // A stored Bundle is a closed document: the references in its resources are not links on this server.
    const within = shape === 'Bundle.entry' && key === 'resource' ? { ...walk, links: [] } : walk;
    checkElement(value, element, name === key ? element.type : 'Element', `${path}.${key}`, within);
  }
}

/**
 * Checks element names, cardinality and JSON types against R4. Lenient servers read `subjectResource` or
 * `subject: [...]` as `subject`, so a body is only safe to judge once it can be read in just one way.
 */
export function checkShape(body: unknown): CheckedResource {
  if (!isObject(body) || typeof body.resourceType !== 'string' || !isResourceType(body.resourceType)) {
    throw new FhirInputError('The body must be a FHIR R4 resource, with its resourceType.', 'structure');
  }
  const walk: Walk = { problems: [], links: [] };
  checkObject(body, body.resourceType, body.resourceType, walk);
  if (body.id !== undefined && !isId(body.id)) walk.problems.push(`${body.resourceType}.id is not a valid id`);
  if (walk.problems.length > 0) throw new FhirInputError(`${walk.problems.join('; ')}.`, 'structure');
  return { resource: body as Resource, links: walk.links };
}
