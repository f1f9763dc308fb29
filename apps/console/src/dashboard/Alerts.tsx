import { api, byId, useApi } from '../api/client';
import { Action } from '../parts/Action';
import { ChoiceFilter, Filters, SearchFilter } from '../parts/Filters';
import { Panel } from '../parts/Page';
import { Buttons, PagedList, Quiet } from '../parts/Rows';
import { Status } from '../parts/Status';
import { To } from '../parts/To';
import { useFilters } from '../parts/use-filters';
import { moment } from '../parts/wording';
import { useSession } from '../session/session';

const PRIORITIES = ['critical', 'high', 'medium', 'low'] as const;
const STATUSES = ['active', 'acknowledged', 'resolved'] as const;

export function Alerts() {
  const { can } = useSession();
  const { get, oneOf, page } = useFilters();
  const query = {
    page,
    patientName: get('patient'),
    priority: oneOf('priority', PRIORITIES),
    status: oneOf('status', STATUSES),
  };
  return (
    <Panel>
      <Filters>
        <SearchFilter name="patient" label="Patient's name" />
        <ChoiceFilter name="priority" label="Priority" values={PRIORITIES} />
        <ChoiceFilter name="status" label="Status" values={STATUSES} />
      </Filters>
      <PagedList
        label="Alerts"
        empty="No alerts match."
        query={useApi('get', '/api/dashboard/alerts/all', { params: { query } })}
        columns={{
          Priority: ({ priority }) => <Status of={priority} />,
          Alert: ({ title, description }) => (
            <>
              {title}
              <Quiet>{description}</Quiet>
            </>
          ),
          Patient: ({ patientId, patientName }) =>
            patientId && <To href={`/patients/${patientId}`}>{patientName ?? patientId}</To>,
          Raised: ({ timestamp }) => moment(timestamp),
          Status: ({ status, acknowledgedBy, resolvedBy }) => (
            <>
              <Status of={status} tone={status === 'active' ? 'warn' : 'plain'} />
              <Quiet>{resolvedBy ?? acknowledgedBy}</Quiet>
            </>
          ),
          Actions: ({ id, status, title }) =>
            can('CanManageAlerts') &&
            status !== 'resolved' && (
              <Buttons>
                {status === 'active' && (
                  <Action
                    label="Acknowledge"
                    done="Alert acknowledged."
                    run={() => api.POST('/api/dashboard/alerts/{id}/acknowledge', byId(id))}
                  />
                )}
                <Action
                  label="Resolve"
                  done="Alert resolved."
                  warning={`“${title}” will be closed, and cannot be reopened here.`}
                  run={() => api.POST('/api/dashboard/alerts/{id}/resolve', byId(id))}
                />
              </Buttons>
            ),
        }}
      />
    </Panel>
  );
}
