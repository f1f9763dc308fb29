import { classOf, type Query } from '#fhir';
import type { ExportPlan } from '../export-plan.js';

export interface ExportSearch {
  readonly type: string;
  readonly criteria: Query;
  readonly lastUpdated: ExportPlan['lastUpdated'];
}

/** With one bound on each side, since HAPI refuses two. */
export function queryOf({ criteria, lastUpdated: { from, to } }: ExportSearch, since = from): Query {
  return [
    ...criteria,
    ...[since && `ge${since}`, to && `le${to}`].flatMap((bound): Query => (bound ? [['_lastUpdated', bound]] : [])),
  ];
}

const PATIENTS_A_SEARCH = 100;

/** Made once for all the types: 100,000 ids for each would take hundreds of megabytes. */
function byPatient(patients: ExportPlan['patients']): (type: string) => Query[] {
  if (patients === undefined || patients === 'any') return () => [[]];
  const batches = Array.from({ length: Math.ceil(patients.length / PATIENTS_A_SEARCH) }, (_, index) =>
    patients.slice(index * PATIENTS_A_SEARCH, (index + 1) * PATIENTS_A_SEARCH),
  );
  const ids = batches.map((batch) => batch.join(','));
  const references = batches.map((batch) => batch.map((id) => `Patient/${id}`).join(','));
  return (type) => {
    const resourceClass = classOf(type);
    const owner = resourceClass.kind === 'patient' ? resourceClass.owner : undefined;
    return owner ? (type === 'Patient' ? ids : references).map((values) => [[owner.parameter, values]]) : [[]];
  };
}

/** The searches that a plan comes to, always in the same order, since a checkpoint counts them. */
export function searchesOf(
  { types, filters, patients, lastUpdated }: ExportPlan,
  transactionTime: Date,
): ExportSearch[] {
  // As times: past the year 9999, the texts no longer sort.
  const { from, to } = lastUpdated;
  const window = { from, to: to && new Date(to) < transactionTime ? to : transactionTime.toISOString() };
  if (from && new Date(from) > new Date(window.to)) return [];
  const ownersOf = byPatient(patients);
  return types.flatMap((type) =>
    (filters?.[type] ?? [[]]).flatMap((filter) =>
      ownersOf(type).map((owners) => ({ type, criteria: [...filter, ...owners], lastUpdated: window })),
    ),
  );
}
