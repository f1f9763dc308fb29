import { useApi } from '../api/client';
import { ChoiceFilter, Filters } from '../parts/Filters';
import { Panel } from '../parts/Page';
import { PagedList } from '../parts/Rows';
import { To } from '../parts/To';
import { useFilters } from '../parts/use-filters';
import { moment } from '../parts/wording';

const TYPES = ['create', 'update', 'view', 'delete', 'export'] as const;

export function Activity() {
  const { oneOf, page } = useFilters();
  const query = { page, type: oneOf('type', TYPES) };
  return (
    <Panel>
      <Filters>
        <ChoiceFilter name="type" label="Kind" values={TYPES} />
      </Filters>
      <PagedList
        label="Activity"
        empty="No activity matches."
        query={useApi('get', '/api/dashboard/activities/all', { params: { query } })}
        columns={{
          When: ({ timestamp }) => moment(timestamp),
          Who: ({ user }) => user,
          What: ({ description }) => description,
          Patient: ({ patientId }) => patientId && <To href={`/patients/${patientId}`}>Open the chart</To>,
        }}
      />
    </Panel>
  );
}
