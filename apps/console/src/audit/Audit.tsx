import { useApi } from '../api/client';
import { Page, Panel } from '../parts/Page';
import { PagedList } from '../parts/Rows';
import { To } from '../parts/To';
import { useFilters } from '../parts/use-filters';
import { Views } from '../parts/Views';
import { figure, moment, words } from '../parts/wording';
import { AdminEvents, SignIns } from './keycloak-events';
import { Trail } from './Trail';

function SecurityAlerts() {
  const query = { page: useFilters().page };
  return (
    <Panel>
      <PagedList
        label="Security alerts"
        empty="Nobody has read in bulk or been denied again and again."
        query={useApi('get', '/api/audit/security-alerts', { params: { query } })}
        columns={{
          When: ({ raisedAt }) => moment(raisedAt),
          Alert: ({ kind }) => words(kind),
          Who: ({ userId, username }) => <To href={`/audit?user=${userId}`}>{username || userId}</To>,
          'In one hour': ({ count, threshold }) => `${figure(count)}, over a limit of ${figure(threshold)}`,
        }}
      />
    </Panel>
  );
}

export default function Audit() {
  return (
    <Page title="Audit">
      <Views
        of={{
          Trail: <Trail />,
          Denials: <Trail denials />,
          'Security alerts': <SecurityAlerts />,
          'Sign-ins': <SignIns />,
          'Admin events': <AdminEvents />,
        }}
      />
    </Page>
  );
}
