import { Group, Modal, Stack } from '@mantine/core';
import { useState } from 'react';
import { api, bodyOf, byId, useApi } from '../api/client';
import type { Api } from '../api/types';
import { Action } from '../parts/Action';
import { Copyable } from '../parts/Copyable';
import { Facts } from '../parts/Facts';
import { FormDialog, MINOR } from '../parts/Form';
import { Note } from '../parts/Note';
import { Panel } from '../parts/Page';
import { PagedList, Quiet } from '../parts/Rows';
import { Status } from '../parts/Status';
import { useFilters } from '../parts/use-filters';
import { AppForm, kindLabel, toRegistration, type AppValues } from './AppForm';

type App = Api['RegisteredApp'];
type Reveal = (reply: Promise<{ data?: App }>) => Promise<void>;

function Actions({ app, reveal }: { app: App; reveal: Reveal }) {
  const [target, name] = [byId(app.client_id), app.client_name ?? 'The app'];
  return (
    <Group gap={6}>
      <FormDialog
        title="Edit the app"
        label="Edit"
        button={MINOR}
        submit="Save"
        done="App saved."
        send={(values: AppValues) =>
          reveal(api.PUT('/api/apps/{id}', { ...target, body: toRegistration(values, app) }))
        }
      >
        <AppForm was={app} />
      </FormDialog>
      {app.token_endpoint_auth_method?.startsWith('client_secret') && (
        <Action
          label="Replace secret"
          warning={`${name} stops working until it is given the new secret.`}
          run={() => reveal(api.POST('/api/apps/{id}/rotate-secret', target))}
        />
      )}
      {app.disabled ? (
        <Action key="enable" label="Enable" done="App enabled." run={() => api.POST('/api/apps/{id}/enable', target)} />
      ) : (
        <Action
          key="disable"
          label="Disable"
          done="App disabled."
          warning={`${name} loses every approval and token for good.`}
          run={() => api.POST('/api/apps/{id}/disable', target)}
        />
      )}
      <Action
        label="Delete"
        done="App deleted."
        warning={`${name} is removed, with its approvals and saved state.`}
        run={() => api.DELETE('/api/apps/{id}', target)}
      />
    </Group>
  );
}

export function Registry() {
  const query = { page: useFilters().page };
  const [shown, setShown] = useState<App>();
  const reveal: Reveal = async (reply) => {
    const app = await bodyOf(reply);
    if (app.client_secret) setShown(app);
  };
  return (
    <Panel
      title="Registered apps"
      about={
        <>
          An app needs its client id and the FHIR base, <Copyable text={`${location.origin}/fhir`} what="FHIR base" />
        </>
      }
      actions={
        <FormDialog
          title="Register an app"
          submit="Register"
          done="App registered."
          send={(values: AppValues) => reveal(api.POST('/api/apps', { body: toRegistration(values) }))}
        >
          <AppForm />
        </FormDialog>
      }
    >
      <PagedList
        label="Registered apps"
        empty="No apps have been registered."
        query={useApi('get', '/api/apps', { params: { query } })}
        columns={{
          App: (app) => (
            <>
              {app.client_name ?? 'No name'}
              <Quiet>{kindLabel(app)}</Quiet>
            </>
          ),
          'Client id': ({ client_id }) => <Copyable text={client_id} what="client id" />,
          Status: ({ disabled }) => <Status of={disabled ? 'disabled' : 'active'} />,
          Actions: (app) => <Actions app={app} reveal={reveal} />,
        }}
      />
      <Modal opened={Boolean(shown)} onClose={() => setShown(undefined)} title="The app's secret" size="lg">
        <Stack>
          <Note tone="warn">Copy it now. It is not stored, and cannot be shown again.</Note>
          <Facts
            of={{ 'Client id': shown?.client_id, Secret: <Copyable text={shown?.client_secret ?? ''} what="secret" /> }}
          />
        </Stack>
      </Modal>
    </Panel>
  );
}
