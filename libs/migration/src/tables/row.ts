import { hash } from 'node:crypto';
import { isId, isObject, type JsonObject } from '#fhir';
import { toFhirDate, type DateOrder } from './dates.js';
import { columnsIn, PLACEHOLDER, type Field, type Mapping } from './mapping.js';

export type CellReader = (column: string) => string;

/** Its message names the column, and never the value. */
export class RowError extends Error {}

export const DATE_TYPES = ['date', 'dateTime', 'instant'];
const NUMBER_TYPES = ['decimal', 'integer', 'positiveInt', 'unsignedInt'];

/** A source's own key need not be a FHIR id. */
const asId = (text: string) => (isId(text) ? text : hash('sha256', text).slice(0, 32));

/** The template with its columns' values, or nothing if one of them is empty. */
export function fill(template: string, cell: CellReader): string | undefined {
  return columnsIn(template).some((column) => cell(column) === '')
    ? undefined
    : template.replace(PLACEHOLDER, (_, column: string) => cell(column));
}

function typed({ type, path }: Field, text: string, order: DateOrder): unknown {
  if (DATE_TYPES.includes(type)) return toFhirDate(text, order, type !== 'date');
  if (type === 'boolean')
    return /^(true|t|yes|y|1)$/i.test(text) ? true : /^(false|f|no|n|0)$/i.test(text) ? false : undefined;
  if (NUMBER_TYPES.includes(type)) {
    // A comma before exactly three digits could be either kind of separator, so that is refused.
    const [, sign = '', whole, fraction] =
      /^\+?(-?)0*(0|[1-9]\d*|(?=\.))(?:(?:\.|,(?!\d{3}$))(\d+))?$/.exec(text) ?? [];
    return whole === undefined ? undefined : JSON.rawJSON(`${sign}${whole || '0'}${fraction ? `.${fraction}` : ''}`);
  }
  return path.at(-1)?.key === 'reference'
    ? text.replace(/^([A-Z][A-Za-z]+\/)(.*)$/s, (_, prefix: string, id: string) => prefix + asId(id))
    : text;
}

function valueOf(field: Field, cell: CellReader, order: DateOrder): unknown {
  const text = fill(field.template, cell);
  if (text === undefined) return undefined;
  const translated = field.values ? field.values.get(text.toLowerCase()) : text;
  const value = translated === undefined ? undefined : typed(field, translated, order);
  if (value !== undefined) return value;
  throw new RowError(
    `${field.template} is not ${field.values ? `one of ${[...field.values.keys()].join(', ')}` : `a ${field.type} that can be read`}`,
  );
}

function put(resource: JsonObject, { path }: Field, value: unknown): void {
  path.reduce((parent, { key, index }, depth) => {
    const fresh = depth === path.length - 1 ? value : {};
    return (
      index === undefined ? (parent[key] ??= fresh) : (((parent[key] ??= []) as unknown[])[index] ??= fresh)
    ) as JsonObject;
  }, resource);
}

/** Closes the gaps that empty cells leave in lists. */
function compact(value: unknown): unknown {
  if (Array.isArray(value)) return Object.values(value).map(compact);
  return isObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, child]) => [key, compact(child)]))
    : value;
}

/** A constant, such as a code system, is left out along with the element that it was to go with. */
export function toResource(
  { resourceType, id, fields }: Mapping,
  cell: CellReader,
  orderOf: (field: Field) => DateOrder,
): unknown {
  const key = id && fill(id, cell);
  const resource: JsonObject = { resourceType, ...(key && { id: asId(key) }) };
  for (const group of Map.groupBy(fields, ({ path }) => JSON.stringify(path[0])).values()) {
    const values = group.map((field) => ({
      field,
      value: valueOf(field, cell, orderOf(field)),
      constant: columnsIn(field.template).length === 0,
    }));
    if (
      !values.every(({ constant }) => constant) &&
      values.every(({ constant, value }) => constant || value === undefined)
    )
      continue;
    for (const { field, value } of values) if (value !== undefined) put(resource, field, value);
  }
  return compact(resource);
}
