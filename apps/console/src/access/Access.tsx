import { VisuallyHidden } from '@mantine/core';
import { useApi } from '../api/client';
import type { Api } from '../api/types';
import { Loaded } from '../parts/Loaded';
import { Page, Panel } from '../parts/Page';
import { Rows } from '../parts/Rows';
import { Status } from '../parts/Status';
import { Views } from '../parts/Views';
import { words } from '../parts/wording';
import { Explain } from './Explain';

const holding =
  (role: string) =>
  ({ roles, own }: Api['PolicyHolders']) => {
    if (roles.includes(role)) return <Status of="allowed" label="Yes" />;
    return own.includes(role) ? <Status of="own" tone="warn" label="Own chart" /> : <VisuallyHidden>No</VisuallyHidden>;
  };

function Matrix() {
  return (
    <Panel>
      <Loaded query={useApi('get', '/api/policies')}>
        {({ roles, policies }) => (
          <Rows
            grid
            label="Roles and policies"
            rows={policies}
            columns={{
              Policy: ({ name }) => name,
              ...Object.fromEntries(roles.map((role) => [words(role), holding(role)])),
            }}
          />
        )}
      </Loaded>
    </Panel>
  );
}

export default function Access() {
  return (
    <Page title="Access" about="Who may do what, by the gateway's policy file. Whatever it does not allow is denied.">
      <Views of={{ 'Roles and policies': <Matrix />, 'Why was this denied': <Explain /> }} />
    </Page>
  );
}
