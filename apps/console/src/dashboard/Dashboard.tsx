import { Paper, SimpleGrid, Text } from '@mantine/core';
import { useApi } from '../api/client';
import { Loaded } from '../parts/Loaded';
import { Page } from '../parts/Page';
import { Views } from '../parts/Views';
import { figure } from '../parts/wording';
import { Activity } from './Activity';
import { Alerts } from './Alerts';
import { Figures } from './Figures';

export default function Dashboard() {
  return (
    <Page title="Dashboard">
      <Loaded query={useApi('get', '/api/dashboard/metrics')}>
        {(metrics) => (
          <SimpleGrid cols={{ base: 2, md: 4 }}>
            {metrics.map(({ title, value }) => (
              <Paper key={title} withBorder p="md">
                <Text size="sm" c="dimmed">
                  {title}
                </Text>
                <Text fz={28} fw={600}>
                  {figure(value)}
                </Text>
              </Paper>
            ))}
          </SimpleGrid>
        )}
      </Loaded>
      <Views of={{ Alerts: <Alerts />, Activity: <Activity />, Operations: <Figures /> }} />
    </Page>
  );
}
