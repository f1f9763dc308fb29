import bindings from './bindings.generated.json' with { type: 'json' };
import { elementsOf, isPrimitive } from './elements.js';
import { isObject, valuesAt, type JsonObject, type Resource } from './resource.js';

export interface Visit {
  readonly object: JsonObject;
  /** A resource type, a data type, or the path of a backbone element. */
  readonly shape: string;
  readonly path: string;
}

/** Every object in a resource whose shape has been checked, the resource first. */
export function* visitElements(
  object: JsonObject,
  shape = String(object.resourceType),
  path = shape,
): Generator<Visit> {
  yield { object, shape, path };
  for (const [key, value] of Object.entries(object)) {
    const type = elementsOf(shape).get(key)?.type;
    if (type === undefined || isPrimitive(type)) continue;
    for (const child of [value].flat().filter(isObject))
      yield* visitElements(child, type === 'Resource' ? undefined : type, `${path}.${key}`);
  }
}

const TIME = String.raw`T([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d+)?(Z|[+-](0\d|1[0-4]):[0-5]\d)`;
const FORMATS: Partial<Record<string, RegExp>> = {
  date: /^\d{4}(-\d\d(-\d\d)?)?$/,
  dateTime: new RegExp(String.raw`^\d{4}(-\d\d(-\d\d(${TIME})?)?)?$`),
  instant: new RegExp(String.raw`^\d{4}-\d\d-\d\d${TIME}$`),
};

/** Whether a date, whole or partial, is on the calendar. */
export function isRealDate(text: string): boolean {
  const day = text.slice(0, 10);
  return !Number.isNaN(Date.parse(day)) && new Date(day).toISOString().startsWith(day) && !day.startsWith('0000');
}

const requiredByShape = new Map<string, string[][]>();

/** For each required element, the keys of which one must be there. */
function requiredKeys(shape: string): string[][] {
  let groups = requiredByShape.get(shape);
  if (!groups) {
    const required = [...elementsOf(shape)].filter(([, element]) => element.required);
    groups = [...Map.groupBy(required, ([key, { choice }]) => choice ?? key).values()].map((group) =>
      group.map(([key]) => key),
    );
    requiredByShape.set(shape, groups);
  }
  return groups;
}

function* problemsOf({ object, shape, path }: Visit): Generator<string> {
  for (const keys of requiredKeys(shape)) {
    const present = keys.some((key) => [object[key] ?? object[`_${key}`] ?? []].flat().some((value) => value !== ''));
    if (!present)
      yield `${path}.${keys.length > 1 ? `${elementsOf(shape).get(keys[0] ?? '')?.choice ?? ''}[x]` : keys.join()} is required`;
  }
  for (const [key, value] of Object.entries(object)) {
    const type = elementsOf(shape).get(key)?.type ?? '';
    const [format, codes] = [FORMATS[type], (bindings as Partial<Record<string, string[]>>)[`${shape}.${key}`]];
    for (const one of format || codes ? [value].flat().filter((item) => item !== null) : []) {
      if (format && !(typeof one === 'string' && format.test(one) && isRealDate(one)))
        yield `${path}.${key} is not a valid ${type}`;
      const given = isObject(one) ? valuesAt(one, 'coding.code') : [one];
      if (codes && !given.some((code) => codes.includes(code as string)))
        yield `${path}.${key} must be one of ${codes.join(', ')}`;
    }
  }
}

/** What R4 asks beyond shape: required elements, real dates, and codes from required value sets (the short ones). */
export const checkContent = (resource: Resource): string[] => [...visitElements(resource).flatMap(problemsOf)];
