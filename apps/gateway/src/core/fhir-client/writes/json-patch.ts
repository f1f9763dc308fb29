import { isDeepStrictEqual } from 'node:util';
import { applyPatch, Pointer, type Operation } from 'rfc6902';
import { isObject, type JsonObject, type Resource } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';

const MAX_OPERATIONS = 1000;
const MAX_COPIED_BYTES = 1 << 20;
const POINTER = /^(\/[^/]*)+$/;
const INDEX = /^(0|[1-9]\d*|-)$/;
const FORBIDDEN_SEGMENT = /\/(__proto__|constructor|prototype|rawJSON)(\/|$)/;

/** Exact decimals travel through the patch as plain `{ rawJSON }` objects, since it cannot copy raw values. */
function mapDecimals(value: unknown, convert: (digits: string) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapDecimals(item, convert));
  if (typeof value !== 'object' || value === null) return value;
  const { rawJSON: digits } = value as { rawJSON?: unknown };
  if (typeof digits === 'string' && /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/.test(digits)) return convert(digits);
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, mapDecimals(child, convert)]));
}

function isOperation(value: unknown): value is Operation {
  if (!isObject(value) || typeof value.op !== 'string') return false;
  const pointers = ['move', 'copy'].includes(value.op) ? [value.path, value.from] : [value.path];
  const complete = ['add', 'replace', 'test'].includes(value.op)
    ? 'value' in value
    : ['remove', 'move', 'copy'].includes(value.op);
  return (
    complete &&
    pointers.every(
      (pointer) => typeof pointer === 'string' && POINTER.test(pointer) && !FORBIDDEN_SEGMENT.test(pointer),
    )
  );
}

export function parsePatch(body: unknown): Operation[] {
  if (isObject(body))
    throw new ApiError(415, 'PATCH takes a JSON Patch: an array of operations, as application/json-patch+json.');
  if (!Array.isArray(body) || !body.every(isOperation))
    throw new ApiError(400, 'Each JSON Patch operation needs a known op, a path, and its value or from.');
  if (body.length > MAX_OPERATIONS)
    throw new ApiError(400, `The patch has more than the limit of ${MAX_OPERATIONS} operations.`, {
      issue: 'too-costly',
    });
  return body;
}

/** Whether a patch reads the resource, which a caller who may only write must not do. */
export const readsContent = (operations: Operation[]): boolean =>
  operations.some(({ op }) => ['test', 'copy', 'move'].includes(op));

/**
 * Whether a pointer leads through the document's own members to a value or, if `vacant`, to a place for one.
 * rfc6902 follows any property: it would set an array's `length`, or write into a function that all objects share.
 */
function leadsInto(document: unknown, pointer: string, vacant: boolean): boolean {
  const keys = Pointer.fromJSON(pointer).tokens.slice(1);
  let value = document;
  return keys.every((key, index) => {
    const parent = value;
    if (typeof parent !== 'object' || parent === null || Object.hasOwn(parent, 'rawJSON')) return false;
    if (Array.isArray(parent) && !INDEX.test(key)) return false;
    if (vacant && index === keys.length - 1) return !Array.isArray(parent) || !(Number(key) > parent.length);
    value = (parent as JsonObject)[key];
    return Object.hasOwn(parent, key);
  });
}

const nestsWithin = (value: unknown, levels: number): boolean =>
  typeof value !== 'object' ||
  value === null ||
  (levels > 0 && Object.values(value).every((child) => nestsWithin(child, levels - 1)));

export function patched(resource: Resource, operations: Operation[], maxDepth: number): unknown {
  const boxed = (value: unknown) => mapDecimals(value, (rawJSON) => ({ rawJSON }));
  const document = boxed(resource);
  const at = (pointer: string): unknown => Pointer.fromJSON(pointer).get(document);
  const tooCostly = (excess: string) => new ApiError(400, `The patch ${excess}.`, { issue: 'too-costly' });
  let copied = 0;
  operations.forEach((operation, index) => {
    const { op, path } = operation;
    const misfit = () => new ApiError(422, `Operation ${index} of the patch (${op}) does not apply to the resource.`);
    const from = op === 'copy' || op === 'move' ? operation.from : undefined;
    if (from !== undefined && !leadsInto(document, from, false)) throw misfit();
    if (!leadsInto(document, path, op === 'add' || from !== undefined)) throw misfit();

    const value = from === undefined ? 'value' in operation && (operation.value as unknown) : at(from);
    if (from !== undefined && (copied += JSON.stringify(value).length) > MAX_COPIED_BYTES)
      throw tooCostly(`copies and moves more than the limit of ${MAX_COPIED_BYTES} bytes`);
    if (!nestsWithin(value, maxDepth - path.split('/').length + 1))
      throw tooCostly(`nests the resource deeper than the limit of ${maxDepth} levels`);

    // rfc6902 tests two arrays by their edit distance, which takes cubic time.
    const applies =
      op === 'test'
        ? isDeepStrictEqual(mapDecimals(at(path), Number), mapDecimals(value, Number))
        : !applyPatch(document, [boxed(operation) as Operation])[0];
    if (!applies) throw misfit();
  });
  return mapDecimals(document, (digits) => JSON.rawJSON(digits));
}
