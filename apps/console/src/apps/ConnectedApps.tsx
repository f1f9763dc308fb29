import { api, byId, useApi } from '../api/client';
import { Action } from '../parts/Action';
import { Panel } from '../parts/Page';
import { List, Quiet } from '../parts/Rows';
import { day } from '../parts/wording';

export function ConnectedApps() {
  return (
    <Panel title="Connected apps" about="Apps that you have allowed to reach records in your name.">
      <List
        label="Connected apps"
        empty="You have not connected any app."
        query={useApi('get', '/api/me/apps')}
        columns={{
          App: ({ name, description }) => (
            <>
              {name}
              <Quiet>{description}</Quiet>
            </>
          ),
          Scopes: ({ grants }) => <Quiet>{[...new Set(grants.flatMap(({ scopes }) => scopes))].join(' ')}</Quiet>,
          'Last allowed': ({ grants }) => day(grants[0]?.createdAt),
          Actions: ({ clientId, name }) => (
            <Action
              label="Disconnect"
              done="App disconnected."
              warning={`${name} loses its access at once. It may keep what it has already read.`}
              run={() => api.DELETE('/api/me/apps/{id}', byId(clientId))}
            />
          ),
        }}
      />
    </Panel>
  );
}
