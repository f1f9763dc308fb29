import { DAY_MS } from '../recording/hours.js';
import type { TrailCount, TrailCounts } from '../recording/trail-counts.js';
import { percent } from './statistics.js';

const total = (counts: TrailCount[], wanted?: TrailCount['event']) =>
  counts.reduce((sum, { event, count }) => (wanted === undefined || event === wanted ? sum + count : sum), 0);

export async function auditFigures(trail: TrailCounts, tenant: string, since: Date) {
  const [today, window] = await Promise.all([
    trail.since(tenant, Date.now() - DAY_MS),
    trail.since(tenant, since.getTime()),
  ]);
  const launched = total(window, 'launched');
  return {
    auditEvents24h: total(today),
    privilegedActions24h: total(today, 'privileged'),
    smartLaunches24h: total(today, 'launched'),
    smartLaunchSuccessRatePercent: percent(launched, launched + total(window, 'refused')),
    fhirResourceTypesServed: new Set(window.flatMap(({ served }) => served ?? [])).size,
  };
}
