import { Center, Loader } from '@mantine/core';
import type { ReactNode } from 'react';
import { ErrorNote } from './Note';

export interface Query<T> {
  readonly data: T | undefined;
  readonly error: unknown;
  readonly refetch: () => unknown;
}

export const Loading = () => (
  <Center p="xl" role="status" aria-label="Loading">
    <Loader size="sm" color="var(--accent)" />
  </Center>
);

export function Loaded<T>({ query, children }: { query: Query<T>; children: (data: T) => ReactNode }) {
  if (query.error) return <ErrorNote error={query.error} retry={query.refetch} />;
  return query.data === undefined ? <Loading /> : children(query.data);
}
