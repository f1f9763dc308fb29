import { deflateRawSync } from 'node:zlib';
import { Inject, Injectable } from '@nestjs/common';
import { Rights, type Policy } from '#access';
import { referenceTo, type Resource } from '#fhir';
import { POLICY } from '#nest-auth';
import type { Caller } from '../../../core/caller/caller.js';
import { AuthorizedFhirClient, publicBase, Source } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { invalidFields } from '../../../platform/validation/validation.js';
import { queryOf, searchesOf, type ExportSearch } from '../engine/searches.js';
import type { ExportPlan } from '../export-plan.js';
import { EXPORTABLE_TYPES, searchable } from '../exportable-types.js';
import { csvRows } from '../formats/csv.js';
import { toLine } from '../formats/ndjson.js';
import {
  EXPORT_TYPES,
  type DateRange,
  type ExportConfig,
  type ExportEstimate,
  type ResourceCount,
} from './export.dtos.js';

const SAMPLE = 50;

/** A day is a whole day in UTC, and so is a time with no zone. */
function windowOf({ start, end }: DateRange): ExportPlan['lastUpdated'] {
  const instant = (text: string, timeOfDay: string) =>
    new Date(text.includes('T') ? text.replace(/(?<!Z|[+-]\d\d:\d\d)$/, 'Z') : text + timeOfDay).toISOString();
  const [from, to] = [start && instant(start, 'T00:00:00Z'), end && instant(end, 'T23:59:59.999Z')];
  if (from && to && new Date(from) > new Date(to))
    throw invalidFields({ 'dateRange.end': ['end must not be before start'] });
  return { from: from ?? undefined, to: to ?? undefined };
}

function sizeOf(sample: Resource[], type: string, plan: ExportPlan): number {
  if (plan.format === 'csv') return deflateRawSync(csvRows(type, sample)).length;
  const wrapping = (resource: Resource) =>
    plan.format === 'json' ? `{"fullUrl":"${plan.base}/${referenceTo(resource)}","resource":},` : '';
  return Buffer.byteLength(sample.map((resource) => wrapping(resource) + toLine(resource, plan)).join(''));
}

async function countOf(source: Source, search: ExportSearch): Promise<number> {
  let count = await source.count(search.type, queryOf(search));
  if (count !== undefined) return count;
  count = 0;
  for await (const page of source.pages(search.type, queryOf(search))) count += page.length;
  return count;
}

/** Turns the configuration of `/api/exports` into a plan, and says how much it comes to. */
@Injectable()
export class ExportPlanner {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(POLICY) private readonly policy: Policy,
    private readonly client: AuthorizedFhirClient,
  ) {}

  plan({ principal }: Caller, { resourceTypes, format, includeReferences, dateRange }: ExportConfig): ExportPlan {
    const rights = Rights.of(this.policy, principal);
    for (const decision of resourceTypes.map((type) => rights.decideType('s', type)))
      if (!decision.allowed) throw ApiError.denied(decision);
    return {
      types: resourceTypes,
      format,
      base: publicBase(this.settings.http.publicUrl, principal.tenant),
      lastUpdated: windowOf(dateRange ?? {}),
      referenced: includeReferences ? searchable(rights, EXPORTABLE_TYPES) : [],
      dateRange: dateRange ? { start: dateRange.start ?? null, end: dateRange.end ?? null } : undefined,
    };
  }

  counts(caller: Caller): Promise<ResourceCount[]> {
    const source = new Source(this.client, caller);
    const types = searchable(Rights.of(this.policy, caller.principal), EXPORT_TYPES);
    return Promise.all(
      types.map(async (type) => ({
        resourceType: type,
        count: await countOf(source, { type, criteria: [], lastUpdated: {} }),
      })),
    );
  }

  async estimate(caller: Caller, config: ExportConfig): Promise<ExportEstimate> {
    const plan = this.plan(caller, config);
    const source = new Source(this.client, caller);
    const parts = await Promise.all(
      searchesOf(plan, new Date()).map(async (search) => {
        const [count, { resources }] = await Promise.all([
          countOf(source, search),
          source.page(search.type, [
            ...queryOf(search),
            ['_count', String(Math.min(SAMPLE, this.settings.fhir.maxPageSize))],
          ]),
        ]);
        return {
          resourceType: search.type,
          count,
          bytes: resources.length > 0 ? (count * sizeOf(resources, search.type, plan)) / resources.length : 0,
        };
      }),
    );
    const sum = (key: 'count' | 'bytes') => Math.round(parts.reduce((total, part) => total + part[key], 0));
    return {
      resourceCount: sum('count'),
      estimatedBytes: sum('bytes'),
      resources: parts.map(({ bytes, ...count }) => count),
    };
  }
}
