import { Button, Group, Text } from '@mantine/core';
import { useFilters } from './use-filters';
import { figure } from './wording';

export function Pager({
  page,
  more,
  total,
  param = 'page',
}: {
  page: number;
  more: boolean;
  total?: number;
  param?: string;
}) {
  const { set } = useFilters();
  if (page === 1 && !more) return null;
  const turn = (by: number) => () => set({ [param]: String(page + by) });
  return (
    <Group justify="flex-end" gap="xs">
      <Text size="sm" c="dimmed">
        Page {page}
        {total !== undefined && `, ${figure(total)} in all`}
      </Text>
      <Button variant="default" size="xs" disabled={page === 1} onClick={turn(-1)}>
        Previous
      </Button>
      <Button variant="default" size="xs" disabled={!more} onClick={turn(1)}>
        Next
      </Button>
    </Group>
  );
}
