import type { MetricObjectWithValues, MetricValue } from 'prom-client';

export type Figures = MetricObjectWithValues<MetricValue<string>>[];

/** What a worker tells the primary. The rate limiter's messages share the channel, and have no `kind`. */
export type WorkerMessage =
  | { readonly kind: 'ready' }
  | { readonly kind: 'failed'; readonly reason: string }
  | { readonly kind: 'scrape' }
  | { readonly kind: 'figures'; readonly figures: Figures };

export type PrimaryMessage = { readonly kind: 'report' } | { readonly kind: 'scraped'; readonly text: string };

/** A message to a primary that has gone is dropped: the worker is about to end with it. */
export function tellPrimary(message: WorkerMessage): void {
  process.send?.(message, undefined, undefined, () => undefined);
}
