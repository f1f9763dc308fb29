import { Button } from '@mantine/core';
import { Link, useRoute } from 'wouter';
import { api, byId, download, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Action } from '../parts/Action';
import { isRunning, JobStatus, whileRunning } from '../parts/JobStatus';
import { Page, Panel } from '../parts/Page';
import { Buttons, PagedList, Quiet } from '../parts/Rows';
import { usePaged } from '../parts/use-paged';
import { moment, size, words } from '../parts/wording';
import { useSession } from '../session/session';
import { Wizard } from './Wizard';

function Actions({ job }: { job: Api['ExportJob'] }) {
  const { can } = useSession();
  const target = byId(job.id);
  return (
    <Buttons>
      {job.downloadUrl && (
        <Action label="Download" variant="filled" run={() => download(`/api/exports/${job.id}/download`)} />
      )}
      {isRunning(job) && (
        <Action
          label="Cancel export"
          done="Export cancelled."
          warning="The export stops, and what it has written is removed."
          run={() => api.POST('/api/exports/{id}/cancel', target)}
        />
      )}
      {job.status === 'failed' && <Action label="Retry" run={() => api.POST('/api/exports/{id}/retry', target)} />}
      {can('CanDeleteExports') && (
        <Action
          label="Delete"
          done="Export deleted."
          warning="The export and its files are removed for good."
          run={() => api.DELETE('/api/exports/{id}', target)}
        />
      )}
    </Buttons>
  );
}

function Jobs() {
  const jobs = useApi('get', '/api/exports', {}, { refetchInterval: ({ state }) => whileRunning(state.data) });
  return (
    <Page
      title="Exports"
      actions={
        <Button component={Link} href="/exports/new">
          New export
        </Button>
      }
    >
      <Panel>
        <PagedList
          label="Exports"
          empty="No exports yet."
          query={usePaged(jobs)}
          columns={{
            Started: ({ createdAt, createdBy }) => (
              <>
                {moment(createdAt)}
                <Quiet>{createdBy}</Quiet>
              </>
            ),
            Records: ({ resourceTypes, format }) => (
              <>
                {resourceTypes.map(words).join(', ')}
                <Quiet>{format.toUpperCase()}</Quiet>
              </>
            ),
            Status: (job) => <JobStatus of={job} />,
            Size: ({ fileSize, expiresAt }) => (
              <>
                {size(fileSize)}
                <Quiet>{expiresAt && `Kept until ${moment(expiresAt)}`}</Quiet>
              </>
            ),
            Actions: (job) => <Actions job={job} />,
          }}
        />
      </Panel>
    </Page>
  );
}

export default function Exports() {
  return useRoute('/exports/new')[0] ? <Wizard /> : <Jobs />;
}
