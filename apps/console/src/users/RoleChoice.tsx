import { Checkbox, Fieldset, Group, Stack, Text } from '@mantine/core';
import { useState } from 'react';
import { useApi } from '../api/client';
import { Loaded } from '../parts/Loaded';
import { Status } from '../parts/Status';
import { words } from '../parts/wording';

export function PoliciesOf({ roles }: { roles: readonly string[] }) {
  const any = (holders: string[]) => holders.some((role) => roles.includes(role));
  return (
    <Loaded query={useApi('get', '/api/policies')}>
      {({ policies }) => {
        const given = policies.filter((policy) => any(policy.roles) || any(policy.own));
        return (
          <Group gap={6}>
            {given.length === 0 && (
              <Text size="sm" c="dimmed">
                No policies.
              </Text>
            )}
            {given.map(({ name, roles: all }) => (
              <Status key={name} of={name} label={words(name) + (any(all) ? '' : ' (own chart)')} />
            ))}
          </Group>
        );
      }}
    </Loaded>
  );
}

export function RoleChoice({ held }: { held: string[] }) {
  const [roles, setRoles] = useState(held);
  const toggle = (role: string) =>
    setRoles(roles.includes(role) ? roles.filter((one) => one !== role) : [...roles, role]);
  return (
    <Fieldset legend="Roles">
      <Stack gap="xs">
        <Loaded query={useApi('get', '/api/users/roles')}>
          {(all) =>
            all.map(({ name, description }) => (
              <Checkbox
                key={name}
                name="roles"
                value={name}
                label={words(name)}
                description={description}
                checked={roles.includes(name)}
                onChange={() => toggle(name)}
              />
            ))
          }
        </Loaded>
        <Text size="sm" fw={500} mt={4}>
          What these roles give
        </Text>
        <PoliciesOf roles={roles} />
      </Stack>
    </Fieldset>
  );
}
