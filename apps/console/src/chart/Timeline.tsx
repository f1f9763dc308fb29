import { useApi } from '../api/client';
import { ChoiceFilter, Filters } from '../parts/Filters';
import { Panel } from '../parts/Page';
import { PagedList, Quiet } from '../parts/Rows';
import { useFilters } from '../parts/use-filters';
import { usePaged } from '../parts/use-paged';
import { day, words } from '../parts/wording';

const TYPES = [
  'Encounter',
  'Condition',
  'MedicationRequest',
  'DiagnosticReport',
  'Observation',
  'Procedure',
  'Immunization',
  'AllergyIntolerance',
  'DocumentReference',
];

export function Timeline({ id }: { id: string }) {
  const params = { path: { id }, query: { resourceType: useFilters().oneOf('kind', TYPES) } };
  return (
    <Panel>
      <Filters>
        <ChoiceFilter name="kind" label="Kind" values={TYPES} />
      </Filters>
      <PagedList
        label="Timeline"
        empty="There are no events that you may see."
        query={usePaged(useApi('get', '/api/patients/{id}/timeline', { params }))}
        columns={{
          Date: ({ date }) => day(date),
          Kind: ({ resourceType }) => words(resourceType),
          Event: ({ title, description }) => (
            <>
              {title}
              <Quiet>{description}</Quiet>
            </>
          ),
          Status: ({ status }) => words(status),
        }}
      />
    </Panel>
  );
}
