import type { PropsWithChildren } from 'react';
import { byId, useApi } from '../api/client';
import { ChoiceFilter, Filters } from '../parts/Filters';
import { Panel } from '../parts/Page';
import { Pager } from '../parts/Pager';
import { UserPicker } from '../parts/pickers';
import { List } from '../parts/Rows';
import { Status } from '../parts/Status';
import { To } from '../parts/To';
import { useFilters } from '../parts/use-filters';
import { moment, words } from '../parts/wording';

const PAGE_SIZE = 25;
const TYPES = ['LOGIN', 'LOGIN_ERROR', 'LOGOUT', 'UPDATE_CREDENTIAL'];

function UserLink({ id }: { id: string }) {
  const { data, isPending } = useApi('get', '/api/users/{id}', byId(id), { staleTime: 60_000 });
  return <To href={`/users/${id}`}>{isPending ? '…' : (data?.username ?? id)}</To>;
}

const userCell = (id?: string) => id && <UserLink id={id} />;

function useEventQuery() {
  const { get, page } = useFilters();
  return { page, pageSize: PAGE_SIZE, userId: get('user'), type: get('type') };
}

function Events({ count, types, children }: PropsWithChildren<{ count?: number; types?: string[] }>) {
  const { get, set, page } = useFilters();
  return (
    <Panel>
      <Filters>
        <UserPicker label="User" value={get('user')} onChange={(user) => set({ user })} />
        {types && <ChoiceFilter name="type" label="Event" values={types} />}
      </Filters>
      {children}
      <Pager page={page} more={count === PAGE_SIZE} />
    </Panel>
  );
}

export function SignIns() {
  const events = useApi('get', '/api/audit/events', { params: { query: useEventQuery() } });
  return (
    <Events count={events.data?.length} types={TYPES}>
      <List
        label="Sign-ins"
        empty="No events match."
        query={events}
        columns={{
          When: ({ time }) => moment(time),
          User: ({ userId }) => userCell(userId),
          Event: ({ type, error }) => (
            <>
              {words(type)} {error && <Status of={error} tone="bad" />}
            </>
          ),
          Client: ({ clientId }) => clientId,
          Address: ({ ipAddress }) => ipAddress,
        }}
      />
    </Events>
  );
}

export function AdminEvents() {
  const events = useApi('get', '/api/audit/admin-events', { params: { query: useEventQuery() } });
  return (
    <Events count={events.data?.length}>
      <List
        label="Admin events"
        empty="No events match."
        query={events}
        columns={{
          When: ({ time }) => moment(time),
          Account: ({ resourcePath }) => userCell(/^users\/([^/]+)/.exec(resourcePath ?? '')?.[1]),
          Change: ({ operationType }) => words(operationType),
          Of: ({ resourceType = '' }) => words(resourceType),
        }}
      />
    </Events>
  );
}
