import { AppShell, Box, Burger, Button, Group, NativeSelect, NavLink, Stack, Text } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import type { PropsWithChildren } from 'react';
import { Link, useLocation } from 'wouter';
import { Brand } from '../look/Brand';
import { words } from '../parts/wording';
import { useSession } from '../session/session';
import { signOut } from '../api/sign-in';
import { sectionsOf } from './sections';

type Props = PropsWithChildren<{ tenant?: string; onTenant: (tenant: string) => void }>;

export function Shell({ tenant, onTenant, children }: Props) {
  const session = useSession();
  const { tenants, username, roles } = session.me;
  const [location] = useLocation();
  const [opened, { toggle, close }] = useDisclosure();
  return (
    <AppShell
      header={{ height: 56 }}
      navbar={{ width: 210, breakpoint: 'sm', collapsed: { mobile: !opened } }}
      padding={{ base: 'sm', sm: 'lg' }}
    >
      <AppShell.Header className="banner">
        <a className="skip" href="#content">
          Skip to the content
        </a>
        <Group h="100%" px="md" gap="sm" wrap="nowrap">
          <Burger
            opened={opened}
            onClick={toggle}
            hiddenFrom="sm"
            size="sm"
            color="white"
            aria-label="Menu"
            aria-expanded={opened}
          />
          <Brand />
          <Box ml="auto" miw={0}>
            {tenants.length > 1 ? (
              <NativeSelect
                aria-label="Tenant"
                data={tenants}
                value={tenant}
                onChange={({ target }) => onTenant(target.value)}
              />
            ) : (
              <Text size="sm" truncate>
                {tenant}
              </Text>
            )}
          </Box>
        </Group>
      </AppShell.Header>
      <AppShell.Navbar p="xs" aria-label="Sections" data-closed={opened ? undefined : ''} style={{ overflowY: 'auto' }}>
        {sectionsOf(session).map(({ path, label }) => (
          <NavLink
            key={path}
            component={Link}
            href={path}
            label={label}
            onClick={close}
            aria-current={location.startsWith(path) ? 'page' : undefined}
            fw={500}
            bdrs={6}
          />
        ))}
        <Stack mt="auto" p="xs" gap={4}>
          <Text size="sm" fw={600} truncate title={username}>
            {username}
          </Text>
          <Text size="xs" c="dimmed">
            {roles.map(words).join(', ')}
          </Text>
          <Button variant="default" size="xs" mt={4} onClick={() => void signOut()}>
            Sign out
          </Button>
        </Stack>
      </AppShell.Navbar>
      <AppShell.Main id="content">
        <Box maw={1200} mx="auto">
          {children}
        </Box>
      </AppShell.Main>
    </AppShell>
  );
}
