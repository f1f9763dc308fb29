import { ACTIVE_CONDITION, isTrue } from '../../elements/condition-status.js';
import { newestFirst } from '../../elements/times.js';
import type { Chart } from '../charts.js';
import { onsetTime, toCondition } from './condition-mapping.js';
import type { Condition } from './condition.dto.js';

export async function listConditions({ fhir, patient }: Chart, includeResolved = false): Promise<Condition[]> {
  const { matches } = await fhir.searchAll('Condition', {
    patient,
    'clinical-status': includeResolved ? undefined : ACTIVE_CONDITION,
  });
  return newestFirst(matches.filter(isTrue), onsetTime).map(toCondition);
}
