import { SimpleGrid } from '@mantine/core';
import { useApi } from '../api/client';
import { Loaded } from '../parts/Loaded';
import { Page, Panel } from '../parts/Page';
import { useFilters } from '../parts/use-filters';
import { LaunchForm } from './LaunchForm';
import { Trace } from './Trace';

export default function Sandbox() {
  const { get, set } = useFilters();
  const setup = useApi('get', '/api/sandbox');
  const patients = useApi('get', '/api/patients/summaries', { params: { query: { limit: 1 } } });
  return (
    <Page
      title="Sandbox"
      about="Launch a SMART app as any user, and see each request that it makes. Launch as it stands to try the sample app."
    >
      <SimpleGrid cols={{ base: 1, md: 2 }} style={{ alignItems: 'start' }}>
        <Panel title="Launch">
          <Loaded query={setup}>
            {(known) => (
              <Loaded query={patients}>
                {([first]) => (
                  <LaunchForm setup={known} firstPatient={first?.id} onLaunch={(trace) => set({ trace })} />
                )}
              </Loaded>
            )}
          </Loaded>
        </Panel>
        <Trace id={get('trace')} />
      </SimpleGrid>
    </Page>
  );
}
