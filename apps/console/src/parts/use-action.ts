import { useMutation, useQueryClient } from '@tanstack/react-query';
import { useToast } from './Toasts';

/** Runs a change, says so, and reads again whatever is on the screen: a change that failed may be half made. */
export function useAction<T = void>(run: (input: T) => Promise<unknown>, done?: string) {
  const [cache, toast] = [useQueryClient(), useToast()];
  return useMutation({
    mutationFn: run,
    onSuccess: () => {
      if (done) toast({ done });
    },
    onSettled: () => void cache.invalidateQueries(),
  });
}
