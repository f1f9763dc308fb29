import { Paper, SimpleGrid, Stack, Text, Title } from '@mantine/core';
import { api, bodyOf, useApi } from '../api/client';
import { Action } from '../parts/Action';
import { Loaded } from '../parts/Loaded';
import { openTab } from '../parts/open-tab';
import { Panel } from '../parts/Page';

export function Gallery({ patient }: { patient?: string }) {
  const launch = (clientId: string) => () =>
    openTab(() => bodyOf(api.POST('/api/launches', { body: { clientId, patient } })));
  return (
    <Panel title="Launch an app" about="It opens in a new tab, and you choose what it may see.">
      <Loaded query={useApi('get', '/api/apps/gallery')}>
        {(apps) =>
          apps.length === 0 ? (
            <Text size="sm" c="dimmed">
              No apps yet. One appears here once an administrator registers it with a launch URL.
            </Text>
          ) : (
            <SimpleGrid cols={{ base: 1, xs: 2, lg: 3 }}>
              {apps.map(({ clientId, name, description }) => (
                <Paper key={clientId} withBorder p="md">
                  <Stack gap="xs" h="100%" align="flex-start">
                    <Title order={3}>{name}</Title>
                    <Text size="sm" c="dimmed" flex={1}>
                      {description}
                    </Text>
                    <Action label="Launch" aria-label={`Launch ${name}`} variant="filled" run={launch(clientId)} />
                  </Stack>
                </Paper>
              ))}
            </SimpleGrid>
          )
        }
      </Loaded>
    </Panel>
  );
}
