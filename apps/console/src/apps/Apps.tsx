import { Stack } from '@mantine/core';
import { Page } from '../parts/Page';
import { PatientPicker } from '../parts/pickers';
import { useFilters } from '../parts/use-filters';
import { Views } from '../parts/Views';
import { useSession } from '../session/session';
import { ConnectedApps } from './ConnectedApps';
import { Gallery } from './Gallery';
import { Registry } from './Registry';

export default function Apps() {
  const { can } = useSession();
  const { get, set } = useFilters();
  const gallery = (
    <Stack>
      {can('CanReadPatients') && (
        <div>
          <PatientPicker
            label="Launch on this patient"
            value={get('patient')}
            onChange={(patient) => set({ patient })}
          />
        </div>
      )}
      <Gallery patient={get('patient')} />
    </Stack>
  );
  return (
    <Page title="Apps">
      <Views
        of={{
          Gallery: gallery,
          Registered: can('CanManageUsers') && <Registry />,
          'Connected to me': <ConnectedApps />,
        }}
      />
    </Page>
  );
}
