import table from './search-parameters.generated.json' with { type: 'json' };

export interface SearchParameter {
  readonly type: string;
  /** Absent where R4 defines it by more than a plain path. */
  readonly paths?: readonly string[];
  /** For a reference; absent if it may point at any type. */
  readonly targets?: readonly string[];
}

const source = table as Record<string, Record<string, SearchParameter>>;
const byType = new Map(
  Object.entries(source).map(([type, own]) => [type, new Map(Object.entries({ ...source.Resource, ...own }))]),
);

/** R4's search parameters for a type, with those common to all. The type `Resource` has the common ones alone. */
export const searchParametersOf = (type: string): ReadonlyMap<string, SearchParameter> => byType.get(type) ?? new Map();

export const searchParameter = (type: string, code: string): SearchParameter | undefined => byType.get(type)?.get(code);
