/** Null when there is nothing to take a share of. */
export const percent = (part: number, whole: number): number | null =>
  whole === 0 ? null : Math.round((part / whole) * 10_000) / 100;

/** By nearest rank, so the result is a value that was seen. */
export function percentile(rank: number, samples: readonly { value: number; count?: number }[]): number | null {
  let left = (samples.reduce((sum, { count = 1 }) => sum + count, 0) * rank) / 100;
  return samples.toSorted((a, b) => a.value - b.value).find(({ count = 1 }) => (left -= count) <= 0)?.value ?? null;
}

/** A sample of the minutes between two times; none if either is only a date, or they are out of order. */
export function minutesBetween(from: string | undefined, to: string | undefined): { value: number }[] {
  if (!from?.includes('T') || !to?.includes('T')) return [];
  const ms = Date.parse(to) - Date.parse(from);
  return ms >= 0 ? [{ value: Math.round(ms / 600) / 100 }] : [];
}
