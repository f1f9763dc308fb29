import type { ConsentItem } from '#access';
import { IDENTITY_KEY } from './consent-page.js';
import type { ChosenContext } from './context-choice.js';

/** The consent form as a user would send it who unticks nothing, or with `narrow`, every record type but Patient. */
export function scriptedAnswer(
  { tenant, context }: ChosenContext,
  scopes: readonly string[],
  items: readonly ConsentItem[],
  narrow: boolean,
): URLSearchParams {
  const ticked = items
    .filter(({ key }) => !narrow || key === 'Patient')
    .flatMap(({ key, categories }) => [key, ...categories.map((category) => category.key)]);
  const answer = new URLSearchParams({
    tenant,
    ...(context.patient && { patient: context.patient }),
    encounter: context.encounter ?? '',
    duration: scopes.includes('offline_access') ? 'day' : 'hour',
  });
  for (const key of [IDENTITY_KEY, ...ticked]) answer.append('share', key);
  return answer;
}
