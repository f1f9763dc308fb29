import type { FhirResource } from 'fhir/r4.js';
import type { FhirSession, SearchPage, SearchParams } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { offsetOf, pageOf, type Page } from '../../../platform/validation/page.js';
import { Linked, patientIdOf } from '../elements/linked.js';
import { nameCriteria, patientsWithIds } from '../patients/patient-search.js';
import type { PatientNameQuery } from './overview.dto.js';

type RowType = 'Observation' | 'Condition' | 'MedicationRequest';
type OfType<T> = Extract<FhirResource, { resourceType: T }>;

const MAX_SCANNED = 50_000;

export interface Listing<T extends RowType, Row> {
  readonly type: T;
  readonly criteria: SearchParams;
  readonly sort: string;
  readonly includes?: string[];
  readonly toRow: (resource: OfType<T>, linked: Linked) => Row;
  /** A filter that FHIR cannot express. It makes the whole list be read. */
  readonly keep?: (resource: OfType<T>, linked: Linked) => boolean;
}

export const byPatientName = ({ patientName = '' }: PatientNameQuery): SearchParams => ({
  'subject:Patient.name': nameCriteria(patientName),
});

async function scan<T>(first: SearchPage<T>): Promise<Pick<SearchPage<T>, 'matches' | 'included'>> {
  const [matches, included] = [[...first.matches], [...first.included]];
  for (let { next } = first; next;) {
    if (matches.length >= MAX_SCANNED)
      throw new ApiError(400, `This search would read more than the limit of ${MAX_SCANNED} records. Add a filter.`);
    const page = await next();
    matches.push(...page.matches);
    included.push(...page.included);
    next = page.next;
  }
  return { matches, included };
}

/** One page of rows, with the true total and the names of their patients. */
export async function pagedSearch<T extends RowType, Row>(
  fhir: FhirSession,
  query: PatientNameQuery,
  listing: Listing<T, Row>,
): Promise<Page<Row>> {
  const { type, criteria, sort, includes = [], toRow, keep } = listing;
  const params = { ...criteria, ...byPatientName(query), _sort: `${sort},_id` };
  const offset = offsetOf(query);
  const toPage = (rows: OfType<T>[], linked: Linked, total: number) =>
    pageOf(
      rows.map((row) => toRow(row, linked)),
      total,
      query,
    );

  if (!keep && query.pageSize <= fhir.maxPageSize) {
    const { matches, included, total } = await fhir.search(type, {
      ...params,
      _include: [`${type}:patient`, ...includes],
      _count: query.pageSize,
      _offset: offset,
      _total: 'accurate',
    });
    // There is no total where an app's scopes are more than one query can express.
    if (total !== undefined) return toPage(matches, new Linked(included), total);
  }

  const { matches, included } = await scan(
    await fhir.search(type, { ...params, _include: includes, _count: fhir.maxPageSize }),
  );
  const linked = new Linked(included);
  const kept = matches.filter((resource) => keep?.(resource, linked) ?? true);
  const rows = kept.slice(offset, offset + query.pageSize);
  const patients = await patientsWithIds(fhir, rows.map(patientIdOf));
  return toPage(rows, new Linked([...included, ...patients]), kept.length);
}
