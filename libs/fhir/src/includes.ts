import { parseReference, referencesIn, referenceTo } from './references.js';
import { valuesAt, type Resource } from './resource.js';
import { searchParameter, searchParametersOf } from './search-parameters.js';
import type { Query } from './search-query.js';

/** What a resource can be pointed at by: `Type/id`, and its canonical URL if it has one. */
const namesOf = (resource: Resource) => [
  referenceTo(resource),
  ...(typeof resource.url === 'string' ? [resource.url] : []),
];

/** What `source` points at through an include such as `Observation:subject:Patient` or `*`. */
function targetsOf(source: Resource, include: string): string[] {
  const [type = '', code = '*', targetType] = include.split(':');
  if (type !== '*' && type !== source.resourceType) return [];
  const parameters =
    code === '*' ? [...searchParametersOf(source.resourceType).values()] : [searchParameter(type, code)];
  const values = parameters
    .filter((parameter) => parameter?.type === 'reference')
    .flatMap((parameter) => parameter?.paths?.flatMap((path) => valuesAt(source, path)) ?? [source]);
  const canonicals = values
    .filter((value) => typeof value === 'string')
    .map((url) => parseReference(url)?.key ?? url.replace(/\|.*/, ''));
  const references = referencesIn(values).filter((reference) => reference.type === (targetType ?? reference.type));
  return [...canonicals, ...references.map(({ key }) => key)];
}

/**
 * Those candidates that the includes lead to from the matches. A resource that the caller may read still gives
 * something away if it is there only because of one that they may not: a Medication beside a hidden prescription.
 */
export function reachableIncludes(
  matches: readonly Resource[],
  candidates: readonly Resource[],
  includes: Query,
): Resource[] {
  const waiting = new Map(candidates.map((resource) => [referenceTo(resource), resource]));
  for (const match of matches) waiting.delete(referenceTo(match));

  const reached: Resource[] = [];
  for (let from = matches, active = includes; from.length > 0 && waiting.size > 0;) {
    const [forward = [], reverse = []] = ['_include', '_revinclude'].map((prefix) =>
      active.filter(([name]) => name.startsWith(prefix)).map(([, value]) => value),
    );
    const pointedAt = new Set(from.flatMap((source) => forward.flatMap((include) => targetsOf(source, include))));
    const present = new Set(from.flatMap(namesOf));
    from = [...waiting.values()].filter(
      (resource) =>
        namesOf(resource).some((name) => pointedAt.has(name)) ||
        reverse.some((include) => targetsOf(resource, include).some((name) => present.has(name))),
    );
    for (const resource of from) {
      waiting.delete(referenceTo(resource));
      reached.push(resource);
    }
    active = includes.filter(([name]) => name.endsWith(':iterate'));
  }
  return reached;
}
