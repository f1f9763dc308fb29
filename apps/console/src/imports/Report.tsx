import { useLocation } from 'wouter';
import { api, byId, download, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Action } from '../parts/Action';
import { Facts } from '../parts/Facts';
import { isRunning, JobStatus, whileRunning } from '../parts/JobStatus';
import { Loaded } from '../parts/Loaded';
import { Note } from '../parts/Note';
import { Page, Panel } from '../parts/Page';
import { PagedList, Rows } from '../parts/Rows';
import { Status } from '../parts/Status';
import { useFilters } from '../parts/use-filters';
import { figure, moment, words } from '../parts/wording';
import { Reviews } from './Reviews';

type Job = Api['ImportReport'];

const OUTCOMES = ['read', 'created', 'updated', 'unchanged', 'rejected', 'review'] as const;

export const COUNTS = Object.fromEntries(
  OUTCOMES.map((outcome) => [words(outcome), (counts: Record<typeof outcome, number>) => figure(counts[outcome])]),
);

function Issues({ id }: { id: string }) {
  const params = { path: { id }, query: { page: useFilters().page } };
  return (
    <Panel
      title="Issues"
      actions={<Action label="Download as CSV" run={() => download(`/api/imports/${id}/issues.csv`)} />}
    >
      <PagedList
        label="Issues"
        empty="No issues."
        query={useApi('get', '/api/imports/{id}/issues', { params })}
        columns={{
          Kind: ({ kind }) => <Status of={kind} />,
          Where: ({ file, line }) => (line ? `${file}, line ${line}` : file),
          Record: ({ resourceType, sourceId }) => [resourceType, sourceId].filter(Boolean).join(' '),
          Cause: ({ cause }) => cause,
        }}
      />
    </Panel>
  );
}

function Actions({ job: { id, status, dryRun, rollback } }: { job: Job }) {
  const [, navigate] = useLocation();
  const ended = status === 'completed' || status === 'failed';
  const discard = () => api.DELETE('/api/imports/{id}', byId(id)).then(() => navigate('/imports'));
  return (
    <>
      {status === 'failed' && <Action label="Resume" run={() => api.POST('/api/imports/{id}/start', byId(id))} />}
      {!dryRun && (ended || (status === 'rolled-back' && Boolean(rollback?.kept))) && (
        <Action
          label="Roll back"
          c="var(--bad)"
          run={() => api.POST('/api/imports/{id}/rollback', byId(id))}
          warning="What this import created is deleted, and what it changed is restored. Anything edited or referred to since is left alone."
        />
      )}
      {(status === 'receiving' || (dryRun && ended)) && (
        <Action
          label="Discard"
          warning="This report and the uploaded records are removed. No chart changes."
          run={discard}
        />
      )}
    </>
  );
}

export function Report({ id }: { id: string }) {
  return (
    <Loaded
      query={useApi('get', '/api/imports/{id}', byId(id), { refetchInterval: ({ state }) => whileRunning(state.data) })}
    >
      {(job) => (
        <Page
          title={`Import from ${job.source}`}
          about={`${moment(job.createdAt)}, by ${job.createdBy}`}
          actions={<Actions job={job} />}
        >
          {job.dryRun && (
            <Note tone="warn">
              This is a dry run: nothing was changed. To load the records and review possible matches, import the files
              again without it.
            </Note>
          )}
          <Panel title="Report">
            <div role="status">
              <JobStatus of={job} />
            </div>
            {job.rollback && (
              <Note>
                Rollback: {figure(job.rollback.deleted)} deleted, {figure(job.rollback.restored)} restored,{' '}
                {figure(job.rollback.kept)} left alone.
              </Note>
            )}
            <Rows
              grid
              label="Records by type"
              rows={[...job.byType, { ...job, resourceType: 'All' }]}
              columns={{ Type: ({ resourceType }) => words(resourceType), ...COUNTS }}
            />
            <Facts
              of={{
                'Patients matched': figure(job.matched),
                'Placeholders made': figure(job.stubs),
                'Records with a warning': figure(job.warnings),
                'Parts not converted': figure(job.notes),
                'Found on the server afterwards': figure(job.verified),
              }}
            />
          </Panel>
          {job.status === 'completed' && !job.dryRun && job.reviews > 0 && <Reviews id={id} open={job.reviews} />}
          {!isRunning(job) && <Issues id={id} />}
        </Page>
      )}
    </Loaded>
  );
}
