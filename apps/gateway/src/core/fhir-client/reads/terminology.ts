import { isClaimed, OUTSIDE_TENANT } from '#access';
import {
  comparisonsOf,
  escapeSearchValue,
  isId,
  isObject,
  parseReference,
  searchParameter,
  splitSearchValue,
  unescapeSearchValue,
  valuesAt,
  type Comparison,
  type Query,
  type Resource,
  type Search,
} from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import { unknownValueSet } from '../upstream/failures.js';
import { fetchPage, withQuery } from '../upstream/pages.js';

// The FHIR server finds a ValueSet or a CodeSystem by its name among all tenants'. One with no tenant tag is the
// server's own, such as R4's or an uploaded LOINC, and serves everyone.

type Kind = 'ValueSet' | 'CodeSystem';

const KINDS: Record<string, Kind | undefined> = {
  in: 'ValueSet',
  'not-in': 'ValueSet',
  above: 'CodeSystem',
  below: 'CodeSystem',
};
const LOINC_VALUE_SETS = 'http://loinc.org/vs';
const MAX_NAMES = 200;

/** What a ValueSet takes its codes from. Codes that it lists itself come from nowhere else. */
function sourcesOf(valueSet: Resource): [Kind, unknown][] {
  const parts = [...valuesAt(valueSet, 'compose.include'), ...valuesAt(valueSet, 'compose.exclude')].filter(isObject);
  return parts.flatMap((part) => [
    ...valuesAt(part, 'valueSet').map((name): [Kind, unknown] => ['ValueSet', name]),
    ...(part.concept && !part.filter ? [] : [['CodeSystem', part.system] as [Kind, unknown]]),
  ]);
}

class Terminology {
  private readonly answers = new Map<string, boolean>();

  constructor(private readonly exchange: Exchange) {}

  /** Whether a name leads to another tenant's resource, itself or through what it includes. */
  async isForeign(kind: Kind, canonical: string): Promise<boolean> {
    const name = canonical.replace(/\|.*/s, '').trim();
    const key = `${kind} ${name}`;
    const known = this.answers.get(key);
    if (known !== undefined || name === '') return known ?? false;
    if (this.answers.size >= MAX_NAMES) {
      throw new ApiError(400, `The search draws on more than the limit of ${MAX_NAMES} ValueSets and CodeSystems.`, {
        issue: 'too-costly',
      });
    }
    // ValueSets may include each other.
    this.answers.set(key, false);
    for (const resource of await this.find(kind, name)) {
      if (await this.leadsAbroad(resource)) this.answers.set(key, true);
    }
    return this.answers.get(key) === true;
  }

  private async leadsAbroad(resource: Resource): Promise<boolean> {
    if (isClaimed(resource) && !this.exchange.judge.inTenant(resource)) return true;
    for (const [kind, name] of sourcesOf(resource)) {
      if (typeof name === 'string' && (await this.isForeign(kind, name))) return true;
    }
    return false;
  }

  /** HAPI takes an id, `ValueSet/id` or a canonical URL. */
  private async find(kind: Kind, name: string): Promise<Resource[]> {
    const { upstream, stored, caller } = this.exchange;
    // A CodeSystem's concepts may be many, and are not needed.
    const brief: Query = kind === 'CodeSystem' ? [['_summary', 'true']] : [];
    const found: Resource[] = [];
    let path: string | undefined = withQuery(kind, [['url', escapeSearchValue(name)], ...brief]);
    while (path !== undefined) {
      const { entries, next } = await fetchPage(upstream, path, caller.signal);
      found.push(...entries.flatMap(({ resource }) => resource ?? []));
      path = next;
    }
    for (const id of kind === 'ValueSet' ? idsIn(name) : []) {
      const { resource } = await stored.get(`ValueSet/${id}`);
      if (resource) found.push(resource);
    }
    return found;
  }
}

/** The id that a lenient server could read in a name. HAPI takes one from a URL only under LOINC's base. */
function idsIn(name: string): string[] {
  if (name.includes('://') && !name.startsWith(LOINC_VALUE_SETS)) return [];
  const id =
    parseReference(name)?.id ??
    name
      .replace(/\/_history\b.*/s, '')
      .split('/')
      .findLast(Boolean);
  return isId(id) ? [id] : [];
}

/** HAPI reads `a|b` after `:in` as the ValueSet `b`, and R4 as version `b` of `a`, so both parts count. */
function namesIn(kind: Kind, token: string): string[] {
  const parts = splitSearchValue(token, '|').map(unescapeSearchValue);
  return kind === 'ValueSet' ? parts : parts.slice(0, -1);
}

const kindOf = ({ type, parameter, modifier = '' }: Comparison) =>
  searchParameter(type, parameter)?.type === 'token' ? KINDS[modifier] : undefined;

/**
 * The criteria of a search as they would work if other tenants' terminology did not exist: such a ValueSet is unknown,
 * and nothing is above or below a code of such a CodeSystem. `undefined` if that leaves nothing to find.
 */
export async function withinOwnTerminology(exchange: Exchange, search: Search): Promise<Query | undefined> {
  const terminology = new Terminology(exchange);
  let criteria: Query = search.criteria;
  for (const comparison of exchange.options.tenant === undefined ? [] : comparisonsOf(search)) {
    const kind = kindOf(comparison);
    if (!kind) continue;
    const tokens = splitSearchValue(comparison.value);
    const own: string[] = [];
    for (const token of tokens) {
      let isForeign = false;
      for (const name of namesIn(kind, token)) isForeign ||= await terminology.isForeign(kind, name);
      if (!isForeign) own.push(token);
    }
    if (own.length === tokens.length) continue;
    if (kind === 'ValueSet') throw unknownValueSet(OUTSIDE_TENANT);
    if (comparison.inFilter)
      throw new ApiError(400, '_filter names a CodeSystem that does not exist.', { decision: OUTSIDE_TENANT });
    if (own.every((token) => token.trim() === '')) return undefined;
    criteria = criteria.map(([name, value]) =>
      name === comparison.name && value === comparison.value ? [name, own.join(',')] : [name, value],
    );
  }
  return criteria;
}
