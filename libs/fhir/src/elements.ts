import table from './elements.generated.json' with { type: 'json' };

export interface Element {
  /** A primitive (lower case first), `Resource`, or the name of another shape. */
  readonly type: string;
  readonly repeats: boolean;
  readonly required: boolean;
  readonly summary: boolean;
  /** For `valueString`, `value`. */
  readonly choice?: string;
}

function parseElement(entry: string): Element {
  const [type = '', flags = '', choice] = entry.split(' ');
  return { type, repeats: flags.includes('*'), required: flags.includes('!'), summary: flags.includes('s'), choice };
}

const shapes = new Map(
  Object.entries(table as Record<string, Record<string, string>>).map(([name, elements]) => [
    name,
    new Map(Object.entries(elements).map(([key, entry]) => [key, parseElement(entry)])),
  ]),
);

/** The elements of a resource, data type or backbone element, by JSON key. */
export const elementsOf = (shape: string): ReadonlyMap<string, Element> => shapes.get(shape) ?? new Map();

/** By its JSON key, or by the name of a choice such as `value`. */
export const hasElement = (shape: string, name: string): boolean =>
  [...elementsOf(shape)].some(([key, { choice }]) => key === name || choice === name);

export const isPrimitive = (type: string): boolean => !shapes.has(type) && type !== 'Resource';

export const isResourceType = (name: string): boolean => elementsOf(name).has('implicitRules');

export const RESOURCE_TYPES: readonly string[] = [...shapes.keys()].filter(isResourceType);

/** The type at the end of a dotted path, if there is such an element. */
export function typeAt(shape: string, path: string): string | undefined {
  return path.split('.').reduce<string | undefined>((type, key) => type && elementsOf(type).get(key)?.type, shape);
}
