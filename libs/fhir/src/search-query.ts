import { isResourceType, typeAt } from './elements.js';
import { FhirInputError } from './fhir-input-error.js';
import type { Projection } from './projection.js';
import { stripBase } from './references.js';
import { filterParameters, lastParameterOf, resolveHops, type Hop } from './search-hops.js';
import { searchParameter } from './search-parameters.js';
import { splitSearchValue } from './search-values.js';

export type Query = readonly (readonly [name: string, value: string])[];

export interface SearchOptions {
  /** Drop unknown parameters instead of refusing them. */
  readonly lenient: boolean;
  readonly maxParameters: number;
  readonly maxPageSize: number;
  /** This server's public bases, longest first. A reference under one is made relative. */
  readonly bases: readonly string[];
}

export interface Search {
  readonly type: string;
  /** What selects resources. */
  readonly criteria: [string, string][];
  readonly hops: Hop[];
  readonly includes: [string, string][];
  readonly ignored: string[];
  readonly projection: Projection;
  sort: string[];
  count?: number;
  offset?: number;
  total?: string;
}

const SUMMARIES = ['true', 'text', 'data', 'false', 'count'] as const;

function oneOf<T extends string>(name: string, value: string, allowed: readonly T[]): T {
  const found = allowed.find((candidate) => candidate === value);
  if (!found) throw new FhirInputError(`${name} must be one of ${allowed.join(', ')}.`);
  return found;
}

function wholeNumber(name: string, value: string, max: number): number {
  if (!/^\d+$/.test(value)) throw new FhirInputError(`${name} must be a whole number.`);
  if (Number(value) > max) throw new FhirInputError(`${name} is above the limit of ${max}.`, 'too-costly');
  return Number(value);
}

function isInclude(value: string): boolean {
  if (value === '*') return true;
  const [type = '', code = '', target, ...extra] = value.split(':');
  const known =
    code === '*' ? isResourceType(type) && target === undefined : searchParameter(type, code)?.type === 'reference';
  return known && extra.length === 0 && (target === undefined || isResourceType(target));
}

/** The gateway works through these lists itself, some of them for every resource of a page. */
function limited<T>(name: string, items: T[], { maxParameters }: SearchOptions): T[] {
  if (items.length <= maxParameters) return items;
  throw new FhirInputError(`${name} has more than the limit of ${maxParameters} items.`, 'too-costly');
}

function addHops(search: Search, names: string[]): boolean {
  const hops = names.map((name) => resolveHops(search.type, name));
  if (!hops.every((some) => some !== undefined)) return false;
  search.hops.push(...hops.flat());
  return true;
}

/** Whether a parameter's values are addresses. A canonical, or an identifier's system, may be under this server's base too. */
function takesReferences(type: string, name: string, hops: readonly Hop[]): boolean {
  let last = type;
  for (let hop = hops[0]; hop; hop = hop.next[0]) last = hop.to;
  const { parameter, modifier } = lastParameterOf(name);
  const paths = searchParameter(last, parameter)?.paths ?? [];
  return modifier !== 'identifier' && paths.some((path) => typeAt(last, path) === 'Reference');
}

/** Files one parameter under its meaning, and tells whether it has one. */
function addParameter(search: Search, name: string, value: string, options: SearchOptions): boolean {
  let isAddress = false;
  switch (name) {
    case '_count':
      search.count = wholeNumber(name, value, options.maxPageSize);
      return true;
    case '_offset':
      search.offset = wholeNumber(name, value, 100_000_000);
      return true;
    case '_total':
      // R4 spells it both ways.
      search.total = oneOf(name, value === 'estimate' ? 'estimated' : value, ['none', 'estimated', 'accurate']);
      return true;
    case '_summary':
      search.projection.summary = oneOf(name, value, SUMMARIES);
      return true;
    case '_elements':
      search.projection.elements = limited(
        name,
        [...(search.projection.elements ?? []), ...value.split(',').map((key) => key.trim())],
        options,
      );
      return true;
    case '_contained':
      return value === 'false';
    case '_sort': {
      const keys = limited(name, value.split(','), options);
      // HAPI spells a typed chain `Patient:subject.family` here.
      const known = addHops(
        search,
        keys.map((key) => key.replace(/^-/, '').replace(/^([A-Z]\w+):([\w-]+)\./, '$2:$1.')),
      );
      if (known) search.sort.push(...keys);
      return known;
    }
    case '_include':
    case '_include:iterate':
    case '_revinclude':
    case '_revinclude:iterate': {
      const values = limited(name, [...new Set(value.split(','))], options);
      if (!values.every(isInclude)) return false;
      const fresh = values.filter((one) => !search.includes.some((known) => known[0] === name && known[1] === one));
      search.includes.push(...fresh.map((one): [string, string] => [name, one]));
      limited(name, search.includes, options);
      return true;
    }
    case '_list':
      search.hops.push({ name, to: 'List', parameter: 'item', reverse: true, next: [] });
      isAddress = true;
      break;
    case '_filter':
      if (!addHops(search, limited(name, filterParameters(value), options))) return false;
      break;
    case '_text':
    case '_content':
      break;
    default: {
      const hops = resolveHops(search.type, name);
      if (!hops) return false;
      search.hops.push(...hops);
      isAddress = takesReferences(search.type, name, hops);
    }
  }
  const relative = () => splitSearchValue(value).map((one) => stripBase(one, options.bases));
  search.criteria.push([name, isAddress ? relative().join(',') : value]);
  return true;
}

/** Reads a search against R4's parameters. Servers ignore what they do not know, so nothing unknown is passed on. */
export function parseSearch(type: string, query: Query, options: SearchOptions): Search {
  if (query.length > options.maxParameters) {
    throw new FhirInputError(
      `The search has more than the limit of ${options.maxParameters} parameters.`,
      'too-costly',
    );
  }
  const search: Search = { type, criteria: [], hops: [], includes: [], ignored: [], projection: {}, sort: [] };
  for (const [name, value] of query) {
    if (value.includes('\0')) throw new FhirInputError('A search value must not contain a NUL character.');
    // R4 search, 3.1.1.3: an empty parameter is ignored.
    if (/^[\s,]*$/.test(value) || addParameter(search, name, value, options)) continue;
    const shown = (/^_(sort|include|revinclude|contained)/.test(name) ? `${name}=${value}` : name).slice(0, 200);
    if (!options.lenient) {
      throw new FhirInputError(`${shown} is not a search parameter that ${type} supports here.`, 'not-supported');
    }
    search.ignored.push(shown);
  }
  return search;
}
