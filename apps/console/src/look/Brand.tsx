import { Group, Text } from '@mantine/core';
import icon from './icon.svg';

export const Brand = ({ name = 'Chartgate' }: { name?: string }) => (
  <Group gap={8} wrap="nowrap">
    <img src={icon} alt="" width={34} height={34} />
    <Text fz="xl" fw={600}>
      {name}
    </Text>
  </Group>
);
