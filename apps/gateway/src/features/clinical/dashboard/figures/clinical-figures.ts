import type { FhirSession, SearchParams } from '../../../../core/fhir-client/index.js';
import { LAB_PROCEDURE } from '../../chart/labs/order-mapping.js';
import { isVoid, SNOMED } from '../../elements/codes.js';
import { Linked } from '../../elements/linked.js';
import { localTime } from '../../elements/times.js';
import type { Alert } from '../alerts/alert.dto.js';
import { findAlerts } from '../alerts/alerts.service.js';
import type { ClinicalOperations, Metric } from './figure.dto.js';
import { minutesBetween, percent, percentile } from './statistics.js';

// A figure that the caller's policies do not cover is null.

const REPORTED = 'final,amended,corrected,appended';

export const alertsFor = (fhir: FhirSession): Promise<Alert[] | null> =>
  fhir.may('s', 'Flag') ? findAlerts(fhir) : Promise.resolve(null);

async function count(fhir: FhirSession, type: 'Patient' | 'Observation' | 'ServiceRequest', params: SearchParams = {}) {
  if (!fhir.may('s', type)) return null;
  return (await fhir.search(type, { ...params, _summary: 'count' })).total ?? null;
}

/** A laboratory often reports without closing the order. */
async function pendingResults(fhir: FhirSession): Promise<number | null> {
  if (!fhir.may('s', 'DiagnosticReport')) return null;
  const open = { status: 'active', category: `${SNOMED}|${LAB_PROCEDURE}` };
  const [ordered, reported] = await Promise.all([
    count(fhir, 'ServiceRequest', open),
    count(fhir, 'ServiceRequest', { ...open, '_has:DiagnosticReport:based-on:status': REPORTED }),
  ]);
  return ordered === null || reported === null ? null : Math.max(0, ordered - reported);
}

export async function metrics(fhir: FhirSession, alerts = alertsFor(fhir)): Promise<Metric[]> {
  const midnight = (hours: number) => localTime(new Date(new Date().setHours(hours, 0, 0, 0)));
  const [patients, flags, pending, observations] = await Promise.all([
    count(fhir, 'Patient'),
    alerts,
    pendingResults(fhir),
    count(fhir, 'Observation', { date: [`ge${midnight(0)}`, `lt${midnight(24)}`], 'status:not': 'entered-in-error' }),
  ]);
  return [
    { title: 'Total Patients', value: patients, icon: 'users' },
    {
      title: 'Active Alerts',
      value: flags?.filter(({ status }) => status !== 'resolved').length ?? null,
      icon: 'alert-triangle',
    },
    { title: 'Pending Results', value: pending, icon: 'flask' },
    { title: "Today's Observations", value: observations, icon: 'activity' },
  ].map((metric) => ({ ...metric, trend: null }));
}

/** From an urgent order to its report. */
export async function labTurnarounds(fhir: FhirSession, since: Date): Promise<{ value: number }[]> {
  if (!fhir.may('s', 'DiagnosticReport') || !fhir.may('s', 'ServiceRequest')) return [];
  const { matches, included } = await fhir.searchAll('DiagnosticReport', {
    issued: `ge${since.toISOString()}`,
    status: REPORTED,
    'based-on:ServiceRequest.priority': 'stat,asap',
    'based-on:ServiceRequest.category': `${SNOMED}|${LAB_PROCEDURE}`,
    _include: 'DiagnosticReport:based-on',
  });
  const linked = new Linked(included);
  return matches.flatMap((report) => {
    const order = (report.basedOn ?? [])
      .map((reference) => linked.find(report, reference))
      .filter((one) => one?.resourceType === 'ServiceRequest')
      .find((one) => !isVoid(one) && (one.priority === 'stat' || one.priority === 'asap'));
    return minutesBetween(order?.authoredOn, report.issued);
  });
}

const patientsAtRisk = (alerts: Alert[]) =>
  new Set(
    alerts.flatMap(({ priority, patientId }) => (['critical', 'high'].includes(priority) ? (patientId ?? []) : [])),
  ).size;

export function clinicalOperations(
  alerts: Alert[] | null,
  turnarounds: { value: number }[],
  since: Date,
): ClinicalOperations {
  const isInWindow = (time: string | null) => Date.parse(time ?? '') >= since.getTime();
  const waits = (alerts ?? [])
    .filter(({ acknowledgedAt }) => isInWindow(acknowledgedAt))
    .flatMap(({ timestamp, acknowledgedAt }) => minutesBetween(timestamp, acknowledgedAt ?? undefined));
  const now = patientsAtRisk(alerts?.filter(({ status }) => status !== 'resolved') ?? []);
  const before = patientsAtRisk(
    alerts?.filter(
      ({ timestamp, status, resolvedAt }) =>
        !isInWindow(timestamp) && (status !== 'resolved' || isInWindow(resolvedAt)),
    ) ?? [],
  );
  const change = percent(now - before, before);
  return {
    criticalLabTurnaroundMinutesP50: percentile(50, turnarounds),
    criticalLabTurnaroundMinutesP95: percentile(95, turnarounds),
    alertAcknowledgeMinutesP50: percentile(50, waits),
    alertAcknowledgeMinutesP95: percentile(95, waits),
    highRiskPatients: alerts && now,
    highRiskTrend:
      change === null ? null : { value: change, label: 'since the start of the window', isPositive: change <= 0 },
  };
}
