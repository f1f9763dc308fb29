import { Group, SimpleGrid } from '@mantine/core';
import { api, byId, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Action } from '../parts/Action';
import { Facts } from '../parts/Facts';
import { allOf, FormDialog, MINOR } from '../parts/Form';
import { Loaded } from '../parts/Loaded';
import { Page, Panel } from '../parts/Page';
import { List } from '../parts/Rows';
import { To } from '../parts/To';
import { day, moment, words } from '../parts/wording';
import { useSession } from '../session/session';
import { AccountFields, nameOf, UserStatus } from './account';
import { Links } from './Links';
import { PoliciesOf, RoleChoice } from './RoleChoice';

const STEPS: Partial<Record<string, string>> = {
  CONFIGURE_TOTP: 'Set up MFA',
  UPDATE_PASSWORD: 'Set a password',
  VERIFY_EMAIL: 'Verify e-mail',
};

function Account({ user }: { user: Api['User'] }) {
  const [target, name] = [byId(user.id), nameOf(user)];
  return (
    <Panel
      title="Account"
      actions={
        <FormDialog
          title="Edit the account"
          label="Edit"
          button={MINOR}
          submit="Save"
          done="Account saved."
          send={(body: Api['UpdateUser']) => api.PUT('/api/users/{id}', { ...target, body })}
        >
          <AccountFields was={user} />
        </FormDialog>
      }
    >
      <Facts
        of={{
          Username: user.username,
          'E-mail': user.email,
          Created: day(user.createdTimestamp),
          'At next sign-in': user.requiredActions.map((step) => STEPS[step] ?? words(step)).join(', '),
        }}
      />
      <Group gap="xs">
        {user.enabled ? (
          <>
            <Action
              label="Reset password"
              done="A link has been mailed."
              warning={`${name} will be mailed a link to set a new password.`}
              run={() => api.POST('/api/users/{id}/send-password-reset', target)}
            />
            <Action
              label="Require MFA"
              done="MFA is now required."
              warning={`${name} will have to set up a one-time-password app before they can sign in again.`}
              run={() => api.POST('/api/users/{id}/require-mfa', target)}
            />
            <Action
              label="Deactivate"
              c="var(--bad)"
              done="User deactivated."
              warning={`${name} will be signed out everywhere, and their apps lose access for good.`}
              run={() => api.POST('/api/users/{id}/deactivate', target)}
            />
          </>
        ) : (
          <Action
            label="Reactivate"
            done="User reactivated."
            run={() => api.POST('/api/users/{id}/reactivate', target)}
          />
        )}
      </Group>
    </Panel>
  );
}

const Roles = ({ user: { id, roles } }: { user: Api['User'] }) => (
  <Panel
    title="Roles"
    about={roles.map(words).join(', ')}
    actions={
      <FormDialog
        title="Change roles"
        button={MINOR}
        submit="Save"
        done="Roles saved."
        send={(_, form) => api.PUT('/api/users/{id}/roles', { ...byId(id), body: { roles: allOf(form, 'roles') } })}
      >
        <RoleChoice held={roles} />
      </FormDialog>
    }
  >
    <PoliciesOf roles={roles} />
  </Panel>
);

function Sessions({ id }: { id: string }) {
  return (
    <Panel
      title="Sessions"
      actions={
        <Action
          label="End all sessions"
          done="Sessions ended."
          warning="The user will be signed out on every device, and their apps lose access for good."
          run={() => api.DELETE('/api/users/{id}/sessions', byId(id))}
        />
      }
    >
      <List
        label="Sessions"
        empty="Not signed in anywhere."
        query={useApi('get', '/api/users/{id}/sessions', byId(id))}
        columns={{
          Address: ({ ipAddress }) => ipAddress,
          Began: ({ start }) => moment(start),
          'Last active': ({ lastAccess }) => moment(lastAccess),
        }}
      />
    </Panel>
  );
}

export function User({ id }: { id: string }) {
  const { can } = useSession();
  return (
    <Loaded query={useApi('get', '/api/users/{id}', byId(id))}>
      {(user) => (
        <Page
          title={nameOf(user)}
          kind="User"
          about={<UserStatus of={user} />}
          actions={can('CanViewAuditLogs') && <To href={`/audit?user=${id}`}>What this user did</To>}
        >
          <SimpleGrid cols={{ base: 1, md: 2 }}>
            <Account user={user} />
            <Roles user={user} />
            <Links user={user} />
            <Sessions id={id} />
          </SimpleGrid>
        </Page>
      )}
    </Loaded>
  );
}
