import type { Query } from './Loaded';
import { useFilters } from './use-filters';

/** Pages a list that the server gives whole. */
export function usePaged<T>({ data: all, error, refetch }: Query<T[]>, pageSize = 20) {
  const { page } = useFilters();
  const data = all && {
    data: all.slice((page - 1) * pageSize, page * pageSize),
    page,
    total: all.length,
    totalPages: Math.ceil(all.length / pageSize),
  };
  return { data, error, refetch };
}
