import { api, byId, useApi } from '../api/client';
import { Action } from '../parts/Action';
import { Panel } from '../parts/Page';
import { List, Quiet } from '../parts/Rows';
import { day, words } from '../parts/wording';

function inPlainWords(scope: string): string[] {
  if (scope === 'openid') return ['know who you are'];
  if (scope === 'offline_access') return ['keep its access after you sign out'];
  const [, level, type = '', actions = '', filter] = /^(patient|user)\/(\w+|\*)\.([a-z*]+)(\?)?/.exec(scope) ?? [];
  if (!level) return [];
  const verb = /^(read|r?s?)$/.test(actions) ? 'see' : /^(write|[cud]+)$/.test(actions) ? 'change' : 'see and change';
  const records = `${filter ? 'some' : 'all'} ${type === '*' ? '' : words(type).toLowerCase()} records`;
  return [`${verb} ${records}${level === 'user' ? ' that you can open' : ''}`];
}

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
          'It can': ({ grants }) =>
            [...new Set(grants.flatMap(({ scopes }) => scopes.flatMap(inPlainWords)))].join('; '),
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
