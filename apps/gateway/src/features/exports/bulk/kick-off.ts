import { Inject, Injectable } from '@nestjs/common';
import type { Group } from 'fhir/r4.js';
import { decideRequest, Rights, type Policy } from '#access';
import {
  classify,
  classOf,
  hasElement,
  isId,
  isResourceType,
  parseReference,
  parseRelativeUrl,
  stripBase,
  valuesAt,
  type Query,
} from '#fhir';
import { POLICY } from '#nest-auth';
import type { Caller } from '../../../core/caller/caller.js';
import { notFound, AuthorizedFhirClient, Source } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import type { ExportPlan } from '../export-plan.js';
import { EXPORTABLE_TYPES, searchable } from '../exportable-types.js';
import type { KickOffParameters } from './parameters.js';

export interface KickOff {
  readonly level: 'system' | 'Patient' | 'Group';
  readonly groupId?: string;
  readonly base: string;
  readonly request: string;
  readonly parameters: KickOffParameters;
}

const OUTPUT_FORMATS = ['application/fhir+ndjson', 'application/ndjson', 'ndjson'];
const PROVENANCE = new Map<string, ExportPlan['provenance']>([
  ['RelevantProvenanceResources', 'all'],
  ['LatestProvenanceResources', 'latest'],
]);
const DIRECTORY = EXPORTABLE_TYPES.filter((type) => classOf(type).kind === 'directory');
const OWNED = EXPORTABLE_TYPES.filter((type) => 'owner' in classOf(type));
const MAX_FILTERS = 100;
const IDS_A_SEARCH = 100;

const invalid = (message: string) => new ApiError(400, message);

function windowOf(parameters: KickOffParameters): ExportPlan['lastUpdated'] {
  const [since, until] = [parameters.instant('_since'), parameters.instant('_until')];
  if (since && since > new Date()) throw invalid('_since must not be in the future.');
  if (since && until && until < since) throw invalid('_until must not be before _since.');
  // Neither instant is itself included.
  return {
    from: since && new Date(since.getTime() + 1).toISOString(),
    to: until && new Date(until.getTime() - 1).toISOString(),
  };
}

function typesOf({ level, parameters }: KickOff, rights: Rights): string[] {
  const named = parameters.list('_type');
  const offered = level === 'system' ? EXPORTABLE_TYPES : [...OWNED, ...(named.length > 0 ? DIRECTORY : [])];
  const types =
    named.length === 0
      ? searchable(rights, offered)
      : named.filter((type) => {
          const decision = offered.includes(type) ? rights.decideType('s', type) : undefined;
          if (!decision)
            parameters.refuse(invalid(`_type names ${type.slice(0, 80)}, which cannot be exported at this level.`));
          else if (!decision.allowed) parameters.refuse(ApiError.denied(decision));
          return decision?.allowed;
        });
  const decision = rights.decideType('s', 'Patient');
  if (named.length === 0 && types.length === 0 && !decision.allowed) throw ApiError.denied(decision);
  return types;
}

function elementsOf(parameters: KickOffParameters): string[] {
  return parameters.list('_elements').filter((name) => {
    const [first = '', second, ...deeper] = name.split('.');
    const known =
      second === undefined
        ? EXPORTABLE_TYPES.some((type) => hasElement(type, first))
        : isResourceType(first) && hasElement(first, second);
    if (!known || deeper.length > 0)
      parameters.refuse(invalid(`_elements names ${name.slice(0, 80)}, which is not a root element.`));
    return known && deeper.length === 0;
  });
}

function provenanceOf(parameters: KickOffParameters, rights: Rights): ExportPlan['provenance'] {
  const values = parameters.list('includeAssociatedData');
  for (const value of values)
    if (!PROVENANCE.has(value)) parameters.refuse(invalid(`includeAssociatedData has no value ${value.slice(0, 80)}.`));
  // Bulk Data 2.0: of several values, the least restrictive applies.
  const [, wanted] = [...PROVENANCE].find(([value]) => values.includes(value)) ?? [];
  const decision = rights.decideType('s', 'Provenance');
  if (wanted && !decision.allowed) parameters.warnings.push(`includeAssociatedData adds nothing. ${decision.message}`);
  return decision.allowed ? wanted : undefined;
}

/** Checks a Bulk Data kick-off against the caller's rights, and turns it into a plan. */
@Injectable()
export class KickOffPlanner {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(POLICY) private readonly policy: Policy,
    private readonly client: AuthorizedFhirClient,
  ) {}

  async plan(caller: Caller, kickOff: KickOff): Promise<ExportPlan> {
    const { level, base, request, parameters } = kickOff;
    const rights = Rights.of(this.policy, caller.principal);
    if (!OUTPUT_FORMATS.includes(parameters.single('_outputFormat') ?? 'ndjson'))
      throw invalid(`_outputFormat must be one of ${OUTPUT_FORMATS.join(', ')}.`);
    const [lastUpdated, types, provenance] = [
      windowOf(parameters),
      typesOf(kickOff, rights),
      provenanceOf(parameters, rights),
    ];
    const everyType = parameters.list('_type').length === 0;
    return {
      types: provenance && everyType ? types.filter((type) => type !== 'Provenance') : types,
      format: 'ndjson',
      base,
      lastUpdated,
      provenance,
      filters: this.filtersOf(kickOff, rights),
      elements: elementsOf(parameters),
      referenced: level !== 'system' && everyType ? searchable(rights, DIRECTORY) : [],
      patients: await this.patientsOf(caller, kickOff),
      bulk: { request, warnings: parameters.warnings },
    };
  }

  /** Each filter is decided as the search that it is. */
  private filtersOf({ parameters, base }: KickOff, rights: Rights): ExportPlan['filters'] {
    const filters: Partial<Record<string, Query[]>> = {};
    const texts = parameters.list('_typeFilter', /,(?=[A-Z][A-Za-z]+\?)/);
    if (texts.length > MAX_FILTERS) throw invalid(`_typeFilter has more than the limit of ${MAX_FILTERS} searches.`);
    for (const text of texts) {
      try {
        const { path, query } = parseRelativeUrl(text);
        const [type = ''] = path;
        if (path.length !== 1 || !EXPORTABLE_TYPES.includes(type))
          throw invalid('it must be a resource type and a query.');
        const decision = decideRequest(rights, classify('GET', path, query), {
          ...this.settings.fhir,
          operations: [],
          lenient: false,
          bases: [base],
        });
        if (!decision.allowed) throw ApiError.denied(decision);
        const criteria = decision.plan?.search.criteria ?? [];
        if (criteria.length !== query.length)
          throw invalid('it may hold only search parameters with values: no sorting, includes or paging.');
        if (criteria.some(([name]) => name === '_lastUpdated'))
          throw invalid('use _since and _until in place of _lastUpdated.');
        (filters[type] ??= []).push(criteria);
      } catch (thrown) {
        const { status, message, details } = ApiError.from(thrown);
        parameters.refuse(new ApiError(status === 403 ? 403 : 400, `_typeFilter cannot be used: ${message}`, details));
      }
    }
    return filters;
  }

  private async patientsOf(
    caller: Caller,
    { level, groupId, base, parameters }: KickOff,
  ): Promise<ExportPlan['patients']> {
    const named = parameters.list('patient').map((text) => {
      const id = isId(text) ? text : /^Patient\/(.*)$/.exec(stripBase(text, [base]))?.[1];
      if (!isId(id)) throw invalid('patient must be a reference such as Patient/123.');
      return id;
    });
    if (level === 'system') {
      if (named.length > 0) throw invalid('patient is for an export of Patient or Group, not of the whole system.');
      return undefined;
    }
    const members = groupId === undefined ? undefined : await this.membersOf(caller, groupId);
    if (named.length === 0) return members ? [...members] : 'any';

    const known = members ?? (await this.existing(caller, named));
    for (const id of named)
      if (!known.has(id))
        parameters.warnings.push(`Patient/${id} is not ${members ? 'in the group' : 'known'}, and was left out.`);
    return [...new Set(named)].filter((id) => known.has(id));
  }

  private async existing(caller: Caller, ids: string[]): Promise<Set<string | undefined>> {
    if (!Rights.of(this.policy, caller.principal).decideType('s', 'Patient').allowed) return new Set(ids);
    const found = new Set<string | undefined>();
    for (let start = 0; start < ids.length; start += IDS_A_SEARCH) {
      const query: Query = [
        ['_id', ids.slice(start, start + IDS_A_SEARCH).join(',')],
        ['_count', String(Math.min(IDS_A_SEARCH, this.settings.fhir.maxPageSize))],
      ];
      for await (const page of new Source(this.client, caller).pages('Patient', query))
        for (const { id } of page) found.add(id);
    }
    return found;
  }

  /** Services are commonly given the clinical types and not Group, so one with no Group scope may still export one. */
  private async group(caller: Caller, id: string): Promise<Group> {
    const { scopes } = caller.principal;
    const lacksGroup =
      scopes?.some((scope) => scope.includes('system/')) && !scopes.some((scope) => /\/(Group|\*)\./.test(scope));
    const principal =
      lacksGroup && scopes ? { ...caller.principal, scopes: [...scopes, 'system/Group.r'] } : caller.principal;
    const fhir = this.client.for({ ...caller, principal });
    if (fhir.may('r', 'Group') || !fhir.may('s', 'Group')) return fhir.read('Group', id);
    // An export needs only search scopes, such as `system/*.s`.
    const group = isId(id) && (await fhir.search('Group', { _id: id })).matches.find((one) => one.id === id);
    if (!group) throw notFound('Group');
    return group;
  }

  private async membersOf(caller: Caller, id: string): Promise<Set<string>> {
    const active = (await this.group(caller, id)).member?.filter(({ inactive }) => !inactive);
    const references = valuesAt({ active }, 'active.entity.reference').flatMap(
      (reference) => parseReference(reference) ?? [],
    );
    return new Set(references.filter(({ type }) => type === 'Patient').map((reference) => reference.id));
  }
}
