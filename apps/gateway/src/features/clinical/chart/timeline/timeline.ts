import { Linked } from '../../elements/linked.js';
import type { Chart } from '../charts.js';
import { MEDICATION_INCLUDES } from '../medications/medications.js';
import { toTimeline } from './timeline-mapping.js';
import { TIMELINE_TYPES, type TimelineEvent, type TimelineType } from './timeline.dto.js';

const INCLUDES: Partial<Record<TimelineType, string[]>> = {
  Encounter: ['Encounter:location', 'Encounter:service-provider'],
  MedicationRequest: MEDICATION_INCLUDES,
};

/** Of the types asked for, those that the caller may read. */
export async function listTimeline(
  { fhir, patient }: Chart,
  asked: readonly TimelineType[] = TIMELINE_TYPES,
): Promise<TimelineEvent[]> {
  const types = TIMELINE_TYPES.filter((type) => asked.includes(type) && fhir.may('s', type));
  const found = await Promise.all(types.map((type) => fhir.searchAll(type, { patient, _include: INCLUDES[type] })));
  return toTimeline(
    found.flatMap(({ matches }) => matches),
    new Linked(found.flatMap(({ included }) => included)),
  );
}
