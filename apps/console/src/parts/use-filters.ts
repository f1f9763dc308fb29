import { useSearchParams } from 'wouter';

/** A list's filters and page, kept in the URL. */
export function useFilters() {
  const [params, setParams] = useSearchParams();
  const get = (name: string) => params.get(name) ?? undefined;
  const pageIn = (name: string) => Math.max(1, Math.trunc(Number(get(name))) || 1);
  return {
    get,
    pageIn,
    page: pageIn('page'),
    oneOf: <T extends string>(name: string, values: readonly T[]) => values.find((value) => value === get(name)),
    /** Any change leads back to the first page. */
    set: (changes: Record<string, string | undefined>) => {
      const next = new URLSearchParams(location.search);
      next.delete('page');
      for (const [name, value] of Object.entries(changes)) {
        if (value) next.set(name, value);
        else next.delete(name);
      }
      setParams(next, { replace: true });
    },
  };
}
