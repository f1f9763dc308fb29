import type { Difference } from './difference.js';
import type { Json } from './json.js';
import type { Item } from './kinds/kind.js';
import type { Entry } from './kinds/order.js';

/** One difference between the files and the realm, and what would be done about it. */
export interface Step extends Entry {
  readonly action: 'create' | 'update' | 'delete';
  readonly current?: Item;
  readonly differences: readonly Difference[];
  /** Why it cannot be done. */
  readonly obstacle?: string;
}

/** What a comparison of the files with the realm has found. */
export interface Survey {
  readonly desired: Json;
  readonly live: Json | undefined;
  /** Every difference, with those that an obstacle keeps from being written. */
  readonly steps: Step[];
  readonly notes: string[];
}
