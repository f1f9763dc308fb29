import { boundPatients, tenantCriteria } from '#access';
import { comparisonsOf, patientsNamedIn, subjectSearchesOf, type Query, type Search, type SubjectSearch } from '#fhir';
import type { Exchange } from '../exchange.js';
import { isUnservedType } from '../upstream/failures.js';
import { fetchPage, withQuery } from '../upstream/pages.js';

/** A search that picks out more records than this is about a population, and is in no one's trail for that alone. */
const MAX_SUBJECTS = 20;

/** What the caller is told: some resources, that there are none, or how many there are. */
export type Answer = 'matches' | 'none' | 'count';

/** Matches put their own patients in the trail. Otherwise, whom the search was about has to be looked up. */
function isNeeded(subjects: SubjectSearch, search: Search, answer: Answer, isBound: boolean): boolean {
  // A caller who is bound to patients is not shown the others that they ask for.
  if (answer === 'count' || (isBound && subjects.exact)) return true;
  if (subjects.type === 'Patient' && (subjects.chained || search.hops.length > 0)) return true;
  const isTheSameSearch = !subjects.chained && subjects.criteria.length === search.criteria.length;
  return answer === 'none' && !isTheSameSearch;
}

/** Nothing that this finds is released: it only goes into the trail. */
async function findPatients({ upstream, options, judge, caller }: Exchange, { type, criteria }: SubjectSearch) {
  const withoutData: Query = type === 'Binary' ? [['_summary', 'true']] : [];
  const limit: Query = [['_count', String(MAX_SUBJECTS + 1)]];
  const path = withQuery(type, [...criteria, ...tenantCriteria(options.tenant), ...withoutData, ...limit]);
  const page = await fetchPage(upstream, path, caller.signal).catch((error: unknown) => {
    if (isUnservedType(error)) return undefined;
    throw error;
  });
  const found = page?.entries.flatMap(({ resource }) => (resource && judge.inTenant(resource) ? [resource] : [])) ?? [];
  const patients: string[] = [];
  for (const resource of found.length > MAX_SUBJECTS ? [] : found) patients.push(...(await judge.ownersOf(resource)));
  return patients;
}

/**
 * Puts a search in the trail of each patient that it asks about. "None" and "one" tell of a chart as a record does:
 * `Condition?patient.identifier=MRN&code=X&_summary=count` gives a diagnosis away without releasing anything.
 */
export async function recordAskedAbout(exchange: Exchange, search: Search, answer: Answer): Promise<void> {
  const { rights, record } = exchange;
  const bound = boundPatients(rights, 's', search.type);
  const isReachable = (patient: string) => bound?.includes(patient) ?? true;

  const comparisons = comparisonsOf(search);
  const patients = comparisons.flatMap(patientsNamedIn);
  for (const subjects of subjectSearchesOf(comparisons)) {
    if (!isNeeded(subjects, search, answer, bound !== undefined)) continue;
    // A patient who searches by their own surname has not asked for their namesakes' charts.
    patients.push(...(await findPatients(exchange, subjects)).filter((id) => subjects.exact || isReachable(id)));
  }
  for (const patient of patients) {
    if (answer === 'count' && isReachable(patient)) record.add(undefined, [patient]);
    else record.addAskedAbout(patient, { reachable: isReachable(patient) });
  }
}
