import { applyPatch, Pointer, type Operation } from 'rfc6902';
import { isObject, type Resource } from '#fhir';
import { ApiError } from '../../http/api-error.js';

const MAX_OPERATIONS = 1000;
const MAX_COPIED_BYTES = 1 << 20;
const POINTER = /^(\/[^/]*)+$/;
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
  if (!isObject(value)) return false;
  const pointers = ['move', 'copy'].includes(String(value.op)) ? [value.path, value.from] : [value.path];
  const complete = ['add', 'replace', 'test'].includes(String(value.op))
    ? 'value' in value
    : ['remove', 'move', 'copy'].includes(String(value.op));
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

export function patched(resource: Resource, operations: Operation[]): unknown {
  const boxed = (value: unknown) => mapDecimals(value, (rawJSON) => ({ rawJSON }));
  const document = boxed(resource);
  let copied = 0;
  operations.forEach((operation, index) => {
    if (
      operation.op === 'copy' &&
      (copied += JSON.stringify(Pointer.fromJSON(operation.from).get(document) ?? null).length) > MAX_COPIED_BYTES
    ) {
      throw new ApiError(400, `The patch copies more than the limit of ${MAX_COPIED_BYTES} bytes.`, {
        issue: 'too-costly',
      });
    }
    const [failure] =
      operation.op === 'test'
        ? applyPatch({ value: mapDecimals(Pointer.fromJSON(operation.path).get(document), Number) }, [
            { op: 'test', path: '/value', value: mapDecimals(operation.value, Number) },
          ])
        : applyPatch(document, [boxed(operation) as Operation]);
    if (failure)
      throw new ApiError(422, `Operation ${index} of the patch (${operation.op}) does not apply to the resource.`);
  });
  return mapDecimals(document, (digits) => JSON.rawJSON(digits));
}
