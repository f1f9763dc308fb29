import { useRoute } from 'wouter';
import { useApi } from '../api/client';
import { JobStatus, whileRunning } from '../parts/JobStatus';
import { Page, Panel } from '../parts/Page';
import { PagedList, Quiet } from '../parts/Rows';
import { Status } from '../parts/Status';
import { To } from '../parts/To';
import { usePaged } from '../parts/use-paged';
import { moment } from '../parts/wording';
import { COUNTS, Report } from './Report';
import { Upload } from './Upload';

function ImportList() {
  const imports = useApi('get', '/api/imports', {}, { refetchInterval: ({ state }) => whileRunning(state.data) });
  return (
    <Page title="Imports" about="Bring records in from another system." actions={<Upload />}>
      <Panel>
        <PagedList
          label="Imports"
          empty="No imports yet."
          query={usePaged(imports)}
          columns={{
            Source: ({ id, source, dryRun, createdAt }) => (
              <>
                <To href={`/imports/${id}`}>{source}</To> {dryRun && <Status of="dry-run" />}
                <Quiet>{moment(createdAt)}</Quiet>
              </>
            ),
            Status: (job) => <JobStatus of={job} />,
            ...COUNTS,
          }}
        />
      </Panel>
    </Page>
  );
}

export default function Imports() {
  const [open, params] = useRoute('/imports/:id');
  return open ? <Report key={params.id} id={params.id} /> : <ImportList />;
}
