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

function indexBy(resources: Iterable<Resource>, names: (resource: Resource) => string[]): Map<string, Resource[]> {
  const index = new Map<string, Resource[]>();
  for (const resource of resources) {
    for (const name of new Set(names(resource))) {
      const known = index.get(name);
      if (known) known.push(resource);
      else index.set(name, [resource]);
    }
  }
  return index;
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

  const named = indexBy(waiting.values(), namesOf);
  const reached: Resource[] = [];
  const take = (index: Map<string, Resource[]>, name: string) => {
    for (const resource of index.get(name) ?? []) if (waiting.delete(referenceTo(resource))) reached.push(resource);
    index.delete(name);
  };
  const stepBy = (active: Query) => {
    const [forward = [], reverse = []] = ['_include', '_revinclude'].map((prefix) =>
      active.filter(([name]) => name.startsWith(prefix)).map(([, value]) => value),
    );
    const pointing = indexBy(waiting.values(), (resource) =>
      reverse.flatMap((include) => targetsOf(resource, include)),
    );
    return (source: Resource) => {
      for (const include of forward) for (const name of targetsOf(source, include)) take(named, name);
      for (const name of namesOf(source)) take(pointing, name);
    };
  };

  matches.forEach(stepBy(includes));
  const iterate = stepBy(includes.filter(([name]) => name.endsWith(':iterate')));
  // The list grows as it is walked.
  for (const resource of reached) iterate(resource);
  return reached;
}
