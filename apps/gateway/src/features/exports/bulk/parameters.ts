import { checkShape, isObject, isRealDate, valuesAt, type Query } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';

const KNOWN = [
  '_outputFormat',
  '_since',
  '_until',
  '_type',
  '_elements',
  '_typeFilter',
  'patient',
  'includeAssociatedData',
] as const;
const INSTANT = /^\d{4}(-\d\d(-\d\d(T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d))?)?)?$/;
const MAX_VALUES = 100_000;
/** For all but `patient`. Each is checked against every type, and may become a warning. */
const MAX_NAMES = 1000;

type Name = (typeof KNOWN)[number];

/** A Parameters body as a query. */
export function queryOf(body: unknown): Query {
  if (body === undefined) return [];
  const { resource } = checkShape(body);
  if (resource.resourceType !== 'Parameters')
    throw new ApiError(400, 'The body of a kick-off must be a Parameters resource.');
  return valuesAt(resource, 'parameter')
    .filter(isObject)
    .map(({ name, ...rest }) => {
      const value = Object.entries(rest).find(([key]) => key.startsWith('value'))?.[1];
      const text = isObject(value) ? value.reference : value;
      if (typeof text !== 'string')
        throw new ApiError(400, `The parameter ${String(name).slice(0, 80)} needs a text, instant or reference value.`);
      return [String(name), text];
    });
}

/** The parameters of a kick-off. What cannot be honoured is refused by name, or if lenient, left out with a warning. */
export class KickOffParameters {
  readonly warnings: string[] = [];

  constructor(
    private readonly query: Query,
    private readonly lenient: boolean,
  ) {
    if (query.length > MAX_VALUES)
      throw new ApiError(400, `The kick-off has more than the limit of ${MAX_VALUES} parameters.`);
    const names = new Set(query.map(([given]) => given));
    if (names.size > MAX_NAMES)
      throw new ApiError(400, `The kick-off has more than the limit of ${MAX_NAMES} parameter names.`);
    for (const name of names) {
      if (![...KNOWN, '_format', '_pretty'].includes(name))
        this.refuse(new ApiError(400, `${name.slice(0, 80)} is not a parameter of $export.`));
    }
  }

  refuse(error: ApiError): void {
    if (!this.lenient) throw error;
    this.warnings.push(`${error.message} It was ignored.`);
  }

  /** Repeats and commas both make a list. */
  list(name: Name, separator: string | RegExp = ','): string[] {
    const values = this.query
      .filter(([given]) => given === name)
      .flatMap(([, value]) => value.split(separator, MAX_VALUES + 1));
    const limit = name === 'patient' ? MAX_VALUES : MAX_NAMES;
    if (values.length > limit) throw new ApiError(400, `${name} has more than the limit of ${limit} values.`);
    return [...new Set(values.map((value) => value.trim()).filter(Boolean))];
  }

  /** In a query, an unescaped `+` arrives as a space. */
  single(name: Name): string | undefined {
    const [value, ...others] = this.list(name);
    if (others.length > 0) throw new ApiError(400, `${name} takes one value.`);
    return value?.replace(' ', '+');
  }

  instant(name: Name): Date | undefined {
    const text = this.single(name);
    if (text === undefined) return undefined;
    if (INSTANT.test(text) && !Number.isNaN(Date.parse(text)) && isRealDate(text)) return new Date(text);
    throw new ApiError(400, `${name} must be an instant, such as 2024-01-31T00:00:00Z.`);
  }
}
