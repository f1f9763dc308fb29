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

function byPatient(type: string, patients: ExportPlan['patients']): Query[] {
  const resourceClass = classOf(type);
  const owner = resourceClass.kind === 'patient' ? resourceClass.owner : undefined;
  if (!owner || patients === undefined || patients === 'any') return [[]];
  const values = patients.map((id) => (type === 'Patient' ? id : `Patient/${id}`));
  return Array.from({ length: Math.ceil(values.length / PATIENTS_A_SEARCH) }, (_, index) => [
    [owner.parameter, values.slice(index * PATIENTS_A_SEARCH, (index + 1) * PATIENTS_A_SEARCH).join(',')],
  ]);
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
  return types.flatMap((type) =>
    (filters?.[type] ?? [[]]).flatMap((filter) =>
      byPatient(type, patients).map((owners) => ({ type, criteria: [...filter, ...owners], lastUpdated: window })),
    ),
  );
}
