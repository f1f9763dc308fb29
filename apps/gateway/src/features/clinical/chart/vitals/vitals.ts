import { randomUUID } from 'node:crypto';
import type { Flag, Observation } from 'fhir/r4.js';
import type { FhirSession } from '../../../../core/fhir-client/index.js';
import { invalidFields } from '../../../../platform/validation/validation.js';
import { criticalFlag } from '../../elements/alert-flag.js';
import type { Authorship } from '../../elements/author.js';
import type { Chart } from '../charts.js';
import { THRESHOLDS, VITAL_CODES } from './measures.js';
import { toChart, toVitalSign, toVitalSigns } from './vital-reading.js';
import { fromReadings } from './vital-recording.js';
import type { RecordVitals, RecordVitalsResult, VitalChart, VitalSign } from './vital.dto.js';

/** By code, since a category may be missing or misspelt. */
const findCoded = async ({ fhir, patient }: Chart) =>
  (await fhir.searchAll('Observation', { patient, code: VITAL_CODES.join(',') })).matches;

export async function listVitals(chart: Chart, includeOther = false): Promise<VitalSign[]> {
  const { fhir, patient } = chart;
  const [known, others] = await Promise.all([
    findCoded(chart),
    includeOther ? fhir.searchAll('Observation', { patient, category: 'vital-signs' }) : { matches: [] },
  ]);
  const vitals = toVitalSigns([...new Map([...known, ...others.matches].map((one) => [one.id, one])).values()]);
  return vitals.filter(({ type }) => includeOther || type !== 'other');
}

export const chartVitals = async (chart: Chart): Promise<VitalChart[]> => toChart(await findCoded(chart));

export async function recordVitals(fhir: FhirSession, body: RecordVitals, by: Authorship): Promise<RecordVitalsResult> {
  const recorded = fromReadings(body, by);
  if (recorded.length === 0)
    throw invalidFields({ vitals: [`give at least one of ${Object.keys(THRESHOLDS).join(', ')}`] });
  const stored = await fhir.createTogether<Observation | Flag>(
    recorded.flatMap(({ observation, warnings }) => {
      const fullUrl = `urn:uuid:${randomUUID()}`;
      const flags = warnings
        .filter(({ level }) => level === 'Critical')
        .map(({ title, message }) => ({ resource: criticalFlag(title, message, { reference: fullUrl }, by) }));
      return [{ fullUrl, resource: observation }, ...flags];
    }),
  );
  return {
    vitals: stored.filter((one) => one.resourceType === 'Observation').map(toVitalSign),
    warnings: recorded.flatMap(({ warnings }) => warnings).map(({ title, ...warning }) => warning),
    alertsCreated: stored.filter((one) => one.resourceType === 'Flag').map(({ id = '' }) => id),
  };
}
