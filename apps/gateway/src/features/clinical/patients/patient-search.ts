import type { Patient } from 'fhir/r4.js';
import { escapeSearchValue, isId } from '#fhir';
import type { FhirSession, SearchParams } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { offsetOf } from '../../../platform/validation/page.js';
import { ACTIVE_CONDITION } from '../elements/condition-status.js';
import { patientIdOf } from '../elements/linked.js';
import { mainName } from '../elements/names.js';
import { isMrn } from './patient-mapping.js';
import type { PatientListQuery } from './patient.requests.js';

const HAS_ACTIVE_CONDITION = { '_has:Condition:patient:clinical-status': ACTIVE_CONDITION };
const MAX_IDS = 1000;
const MAX_WORDS = 6;
const SORTS = {
  name: {
    keys: ['family', 'given'],
    of: ({ name }: Patient) => [mainName(name)?.family, mainName(name)?.given].join(),
  },
  birthdate: { keys: ['birthdate'], of: ({ birthDate = '' }: Patient) => birthDate },
  gender: { keys: ['gender'], of: ({ gender }: Patient) => gender ?? '' },
};

/**
 * Values of FHIR's `name`, all of which must match. It matches the start of one part of a name, and a part may have
 * several words (`De La Cruz`), so each word may match alone or in any run of words around it.
 */
export function nameCriteria(text: string): string[] {
  const all = text.split(/,?\s+/).filter(Boolean);
  const words = all.length > MAX_WORDS ? [text] : all;
  const run = (start: number, end: number) => escapeSearchValue(words.slice(start, end + 1).join(' '));
  const indexes = [...words.keys()];
  return indexes.map((at) =>
    indexes
      .slice(0, at + 1)
      .flatMap((start) => indexes.slice(at).map((end) => run(start, end)))
      .join(','),
  );
}

/** The searches by exact value that the text calls for. A patient with no MRN shows their id as one. */
async function exactMatches(
  fhir: FhirSession,
  filters: SearchParams,
  { query = '', searchField }: PatientListQuery,
): Promise<Patient[]> {
  const value = escapeSearchValue(query);
  const by = async (field: string, params: SearchParams) =>
    searchField === 'all' || searchField === field
      ? (await fhir.searchAll('Patient', { ...filters, ...params })).matches
      : [];
  const [byIdentifier, ...others] = await Promise.all([
    by('mrn', { identifier: value }),
    isId(query) ? by('mrn', { _id: query }) : [],
    by('phone', { phone: value }),
    by('email', { email: [...new Set([value, value.toLowerCase()])].join(',') }),
  ]);
  const hasMrn = ({ identifier }: Patient) => identifier?.some((one) => isMrn(one) && one.value === query);
  return [...byIdentifier.filter(hasMrn), ...others.flat()];
}

/** R4 has no search parameter for a Flag's status, so they are all read. */
async function alertedPatients(fhir: FhirSession): Promise<Set<string | undefined>> {
  const active = (await fhir.searchAll('Flag', {})).matches.filter(({ status }) => status === 'active');
  return new Set(active.flatMap((flag) => patientIdOf(flag) ?? []));
}

/** One page of patients and the true total. FHIR has no OR across parameters and no negated `_has`: those are done here. */
export async function findPatients(
  fhir: FhirSession,
  query: PatientListQuery,
): Promise<{ patients: Patient[]; total: number }> {
  const { hasAlerts, hasActiveConditions } = query;
  const filters: SearchParams = {
    gender: query.gender,
    [query.status === 'active' ? 'active:not' : 'active']: query.status && 'false',
    ...(hasActiveConditions && HAS_ACTIVE_CONDITION),
  };
  const sortBy = query.sortBy?.toLowerCase();
  const sort = SORTS[sortBy === 'birthdate' || sortBy === 'gender' ? sortBy : 'name'];
  const descending = query.sortOrder?.toLowerCase() === 'desc';
  const [exact, alerted] = await Promise.all([
    query.query === undefined ? [] : exactMatches(fhir, filters, query),
    hasAlerts === undefined ? undefined : alertedPatients(fhir),
  ]);
  if (hasAlerts && alerted?.size === 0) return { patients: [], total: 0 };
  const _id = hasAlerts && alerted && alerted.size <= MAX_IDS ? [...alerted].join(',') : undefined;
  const byName = query.query === undefined || ['all', 'name'].includes(query.searchField);
  const main = byName ? { ...filters, _id, name: nameCriteria(query.query ?? '') } : undefined;

  const isOneSearch = exact.length === 0 && hasActiveConditions !== false && (!alerted || _id);
  if (main && isOneSearch && query.pageSize <= fhir.maxPageSize) {
    const _sort = [...sort.keys, '_id'].map((key) => (descending ? `-${key}` : key)).join(',');
    const { matches, total } = await fhir.search('Patient', {
      ...main,
      _sort,
      _count: query.pageSize,
      _offset: offsetOf(query),
      _total: 'accurate',
    });
    if (total !== undefined) return { patients: matches, total };
  }

  const everyone = async (params: SearchParams) => (await fhir.searchAll('Patient', params)).matches;
  const [named, excluded] = await Promise.all([
    main ? everyone(main) : [],
    hasActiveConditions === false ? everyone({ ...filters, ...HAS_ACTIVE_CONDITION }) : [],
  ]);
  const found = new Map(
    [...exact, ...named].filter(({ id }) => alerted?.has(id) === hasAlerts).map((patient) => [patient.id, patient]),
  );
  for (const { id } of excluded) found.delete(id);
  const sorted = [...found.values()].sort(
    (a, b) =>
      (sort.of(a).localeCompare(sort.of(b)) || String(a.id).localeCompare(String(b.id))) * (descending ? -1 : 1),
  );
  return { patients: sorted.slice(offsetOf(query), offsetOf(query) + query.pageSize), total: sorted.length };
}

/** Those of the patients of a page's rows that the caller may see, in one search. */
export async function patientsWithIds(fhir: FhirSession, ids: (string | null | undefined)[]): Promise<Patient[]> {
  const _id = [...new Set(ids.filter(isId))].join(',');
  return _id && fhir.may('s', 'Patient') ? (await fhir.searchAll('Patient', { _id })).matches : [];
}

export async function requireFreeMrn(fhir: FhirSession, mrn: string, ownId?: string): Promise<void> {
  const { matches } = await fhir.searchAll('Patient', { identifier: escapeSearchValue(mrn) });
  if (
    matches.some(({ id, identifier }) => id !== ownId && identifier?.some((one) => isMrn(one) && one.value === mrn))
  ) {
    throw new ApiError(409, 'Another patient already has this MRN.', { errors: { mrn: ['mrn is already in use'] } });
  }
}
