import { isResourceType } from './elements.js';
import { FhirInputError } from './fhir-input-error.js';
import { isId } from './references.js';
import { classOf } from './resource-classes.js';
import { searchParametersOf } from './search-parameters.js';
import type { Query } from './search-query.js';

type Kind =
  | 'capabilities'
  | 'read'
  | 'vread'
  | 'history-instance'
  | 'history-type'
  | 'history-system'
  | 'search-type'
  | 'search-system'
  | 'create'
  | 'update'
  | 'patch'
  | 'delete'
  | 'bundle'
  | 'operation';

/** A request in the words of R4's RESTful API. A write with no id, other than a create, is conditional. */
export interface Interaction {
  readonly kind: Kind;
  /** `Resource` at system level. */
  readonly type: string;
  readonly id?: string;
  readonly version?: string;
  /** With its `$`. */
  readonly operation?: string;
  readonly query: Query;
}

/** The interaction for each method, by the shape of the path. */
const ROUTES: Record<string, Record<string, Kind | undefined> | undefined> = {
  '': { GET: 'search-system', POST: 'bundle' },
  metadata: { GET: 'capabilities' },
  _search: { POST: 'search-system' },
  _history: { GET: 'history-system' },
  $: { GET: 'operation', POST: 'operation' },
  Type: { GET: 'search-type', POST: 'create', PUT: 'update', PATCH: 'patch', DELETE: 'delete' },
  'Type/_search': { GET: 'search-type', POST: 'search-type' },
  'Type/_history': { GET: 'history-type' },
  'Type/$': { GET: 'operation', POST: 'operation' },
  'Type/id': { GET: 'read', PUT: 'update', PATCH: 'patch', DELETE: 'delete' },
  'Type/id/_history': { GET: 'history-instance' },
  'Type/id/_history/id': { GET: 'vread' },
  'Type/id/$': { GET: 'operation', POST: 'operation' },
  'Type/id/_history/id/$': { GET: 'operation', POST: 'operation' },
  'Type/id/*': { GET: 'operation' },
  'Type/id/Type': { GET: 'search-type' },
  'Type/id/Type/_search': { POST: 'search-type' },
};

function shapeOf(segment: string, index: number): string {
  if (/^\$[\w-]{1,64}$/.test(segment)) return '$';
  if (['_search', '_history', '*'].includes(segment) || (index === 0 && segment === 'metadata')) return segment;
  if (index % 2 === 0) {
    if (isResourceType(segment)) return 'Type';
    throw new FhirInputError('The path does not name an R4 resource type.', 'not-supported', 404);
  }
  if (isId(segment)) return 'id';
  throw new FhirInputError('An id has 1 to 64 letters, digits, hyphens and dots.');
}

/** The criterion that `Patient/1/Observation` stands for. */
function compartmentCriterion(compartment: string, id: string, type: string): [string, string] {
  if (compartment === type) return ['_id', id];
  const resourceClass = classOf(type);
  const owner =
    compartment === 'Patient' && resourceClass.kind === 'patient' ? resourceClass.owner?.parameter : undefined;
  const links = [...searchParametersOf(type)]
    .filter(([, { targets }]) => targets?.includes(compartment))
    .map(([code]) => code);
  const parameter = owner ?? links.find((code) => code === compartment.toLowerCase() || links.length === 1);
  if (parameter) return [parameter, `${compartment}/${id}`];
  throw new FhirInputError(
    `No single parameter links ${type} to ${compartment}. Search ${type} by the one that you mean.`,
    'not-supported',
  );
}

export function classify(method: string, path: readonly string[], given: Query): Interaction {
  const shape = path.map(shapeOf);
  const methods = ROUTES[shape.join('/')];
  if (!methods) throw new FhirInputError('The path is not one of the FHIR RESTful API.', 'not-supported', 404);
  const kind = methods[method === 'HEAD' ? 'GET' : method];
  if (!kind) throw new FhirInputError(`This path takes ${Object.keys(methods).join(', ')}.`, 'not-supported', 405);
  if (given.some(([name]) => name.startsWith('_getpages'))) {
    throw new FhirInputError("_getpages is refused. Follow the links in the gateway's own Bundle.", 'not-supported');
  }

  const query = given.filter(([name]) => name !== '_format' && name !== '_pretty');
  const at = (index: number, wanted: string) => (shape[index] === wanted ? path[index] : undefined);
  const [type = 'Resource', id, member] = [at(0, 'Type'), at(1, 'id'), at(2, 'Type')];
  if (id && member) return { kind, type: member, query: [compartmentCriterion(type, id, member), ...query] };
  const operation = at(2, '*') ? '$everything' : at(path.length - 1, '$');
  return { kind, type, id, version: at(3, 'id'), operation, query };
}

/** A URL in a body, such as an entry's or a conditional reference, is under no limit of HTTP's. */
const MAX_URL_PART = 128 * 1024;

/** Splits `Patient/1?a=b`, as found after a base URL or in a Bundle entry. */
export function parseRelativeUrl(url: string): { path: string[]; query: Query } {
  const mark = url.includes('?') ? url.indexOf('?') : url.length;
  if (Math.max(mark, url.length - mark - 1) > MAX_URL_PART)
    throw new FhirInputError(`A path or query is longer than the limit of ${MAX_URL_PART} characters.`, 'too-costly');
  const trimmed = url.slice(0, mark).replace(/^\/|\/$/g, '');
  try {
    return {
      path: trimmed ? trimmed.split('/').map((part) => (part.includes('%') ? decodeURIComponent(part) : part)) : [],
      query: mark < url.length ? [...new URLSearchParams(url.slice(mark))] : [],
    };
  } catch {
    throw new FhirInputError('The path has a malformed percent-encoding.');
  }
}
