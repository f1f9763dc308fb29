import { z } from 'zod';
import { parseYamlFile } from '#access';
import { elementsOf, isPrimitive, isResourceType } from '#fhir';

export interface Field {
  /** From the resource down; `index` is set where the element repeats. */
  readonly path: readonly { readonly key: string; readonly index?: number }[];
  readonly type: string;
  /** Text in which `{Column}` stands for that column's value. */
  readonly template: string;
  /** Translations of the filled template, by its lower-case form. */
  readonly values?: ReadonlyMap<string, string>;
}

/** How the rows of a table become resources. */
export interface Mapping {
  readonly resourceType: string;
  /** A template for the record's id in its source. */
  readonly id?: string;
  readonly query?: string;
  readonly fields: readonly Field[];
}

/** Normalising takes the square of the length of a run of accents. */
const MAX_NORMALISED = 256;

/** Headers are compared without their case, spaces and punctuation. */
export const columnKey = (header: string): string =>
  (header.length > MAX_NORMALISED ? header : header.normalize('NFKC')).toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

export const PLACEHOLDER = /\{([^{}]+)\}/g;

export const columnsIn = (template: string): string[] =>
  [...template.matchAll(PLACEHOLDER)].map(([, name = '']) => name);

/** Reads `identifier[1].value` against R4, or gives `undefined` if it does not lead to a plain value. */
export function toField(
  resourceType: string,
  path: string,
  template: string,
  values?: Record<string, string>,
): Field | undefined {
  let type = resourceType;
  const steps = [];
  for (const part of path.split('.')) {
    const [, key = '', index] = /^(\w+)(?:\[(\d{1,2})])?$/.exec(part) ?? [];
    const element = elementsOf(type).get(key);
    if (!element || (index && !element.repeats)) return undefined;
    steps.push({ key, index: element.repeats ? Number(index ?? 0) : undefined });
    type = element.type;
  }
  const translations = values && new Map(Object.entries(values).map(([from, to]) => [from.toLowerCase(), to]));
  return isPrimitive(type) ? { path: steps, type, template, values: translations } : undefined;
}

const text = z
  .union([z.string(), z.number(), z.boolean()], 'must be text; put quotes around one that begins with {')
  .transform(String);

const file = z
  .strictObject({
    version: z.literal(1, 'must be 1'),
    resourceType: z.string().refine(isResourceType, 'is not an R4 resource type'),
    id: text.optional(),
    query: z.string().optional(),
    fields: z.record(
      z.string(),
      z.union(
        [
          text.transform((value) => ({ value, values: undefined })),
          z.strictObject({ value: text, values: z.record(z.string(), text) }),
        ],
        'must be text, or value and values; put quotes around text that begins with {',
      ),
    ),
  })
  .transform(({ resourceType, id, query, fields }, context): Mapping => ({
    resourceType,
    id,
    query,
    fields: Object.entries(fields).flatMap(([path, { value, values }]) => {
      const field = toField(resourceType, path, value, values);
      if (!field)
        context.addIssue({
          code: 'custom',
          path: ['fields', path],
          message: `is not the path of a plain value in ${resourceType}`,
        });
      return field ?? [];
    }),
  }));

export const parseMapping = (source: string, fileName: string): Mapping => parseYamlFile(source, fileName, file);
