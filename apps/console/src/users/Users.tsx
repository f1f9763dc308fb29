import { Checkbox } from '@mantine/core';
import { useRoute } from 'wouter';
import { api, useApi } from '../api/client';
import type { Api } from '../api/types';
import { ChoiceFilter, Filters, SearchFilter } from '../parts/Filters';
import { allOf, FormDialog } from '../parts/Form';
import { Page, Panel } from '../parts/Page';
import { PagedList } from '../parts/Rows';
import { To } from '../parts/To';
import { useFilters } from '../parts/use-filters';
import { words } from '../parts/wording';
import { AccountFields, nameOf, UserStatus } from './account';
import { RoleChoice } from './RoleChoice';
import { User } from './User';

const STATES = ['active', 'deactivated'] as const;

const invite = (values: Api['CreateUser'], form: FormData) =>
  api.POST('/api/users', {
    body: { ...values, roles: allOf(form, 'roles'), sendInvitation: form.has('sendInvitation') },
  });

function UserList() {
  const { get, oneOf, page } = useFilters();
  const state = oneOf('status', STATES);
  const query = { page, search: get('search'), enabled: state && state === 'active' };
  return (
    <Page
      title="Users"
      actions={
        <FormDialog title="Invite a user" submit="Invite" done="User created." send={invite}>
          <AccountFields />
          <RoleChoice held={[]} />
          <Checkbox name="sendInvitation" label="Mail them a link to set their password" defaultChecked />
        </FormDialog>
      }
    >
      <Panel>
        <Filters>
          <SearchFilter name="search" label="Search" placeholder="Name, username or e-mail" />
          <ChoiceFilter name="status" label="Status" values={STATES} />
        </Filters>
        <PagedList
          label="Users"
          empty="No users match."
          query={useApi('get', '/api/users', { params: { query } })}
          columns={{
            Name: (user) => <To href={`/users/${user.id}`}>{nameOf(user)}</To>,
            Username: ({ username }) => username,
            Roles: ({ roles }) => roles.map(words).join(', '),
            Status: (user) => <UserStatus of={user} />,
          }}
        />
      </Panel>
    </Page>
  );
}

export default function Users() {
  const [open, params] = useRoute('/users/:id');
  return open ? <User key={params.id} id={params.id} /> : <UserList />;
}
