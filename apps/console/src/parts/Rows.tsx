import { Group, Table, Text } from '@mantine/core';
import type { PropsWithChildren, ReactNode } from 'react';
import { Loaded, type Query } from './Loaded';
import { Pager } from './Pager';
import { NONE } from './wording';

interface Props<T> {
  readonly label: string;
  readonly empty?: string;
  /** Stays a table on a phone, where other rows become cards. */
  readonly grid?: boolean;
  /** Each column's heading, and its cell for a row. */
  readonly columns: Record<string, (row: T) => ReactNode>;
}

export const Quiet = ({ children }: PropsWithChildren) => (
  <Text size="xs" c="dimmed">
    {children}
  </Text>
);

export const Buttons = ({ children }: PropsWithChildren) => (
  <Group gap={6} wrap="nowrap">
    {children}
  </Group>
);

// A row's dialog and pending action must follow its record when the list changes under them.
const keyOf = (row: object, index: number) => {
  const { id, client_id } = row as { id?: string; client_id?: string };
  return `${id ?? client_id ?? ''} ${index}`;
};

export function Rows<T extends object>({
  rows,
  label,
  empty = 'Nothing yet.',
  columns,
  grid,
}: Props<T> & { rows: readonly T[] }) {
  if (rows.length === 0)
    return (
      <Text c="dimmed" size="sm" ta="center" py="lg">
        {empty}
      </Text>
    );
  const all = Object.entries(columns);
  return (
    <div className="scrolls" role="group" aria-label={label} tabIndex={0}>
      <Table aria-label={label} verticalSpacing={8} className={grid ? undefined : 'cards'}>
        <Table.Thead>
          <Table.Tr>
            {all.map(([name]) => (
              <Table.Th key={name}>{name}</Table.Th>
            ))}
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>
          {rows.map((row, index) => (
            <Table.Tr key={keyOf(row, index)}>
              {all.map(([name, cell]) => {
                const content = cell(row);
                return (
                  <Table.Td key={name} data-label={name}>
                    <div>{content === '' ? NONE : (content ?? NONE)}</div>
                  </Table.Td>
                );
              })}
            </Table.Tr>
          ))}
        </Table.Tbody>
      </Table>
    </div>
  );
}

export function List<T extends object>({ query, ...rest }: Props<T> & { query: Query<readonly T[]> }) {
  return <Loaded query={query}>{(rows) => <Rows rows={rows} {...rest} />}</Loaded>;
}

type Paged<T> = Query<{ data: T[]; total: number; page: number; totalPages: number }>;

export function PagedList<T extends object>({ query, param, ...rest }: Props<T> & { query: Paged<T>; param?: string }) {
  return (
    <Loaded query={query}>
      {({ data, total, page, totalPages }) => (
        <>
          <Rows rows={data} {...rest} />
          <Pager page={page} more={page < totalPages} total={total} param={param} />
        </>
      )}
    </Loaded>
  );
}
