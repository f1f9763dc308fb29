import { setTimeout as sleep } from 'node:timers/promises';

export interface LastGoodOptions {
  readonly freshMs: number;
  /** How much longer a value serves while it cannot be loaded again. */
  readonly graceMs: number;
  /** The least time between two loads. */
  readonly minIntervalMs: number;
}

/** How long a caller who could be served an older value waits for a newer one. */
const PATIENCE_MS = 2000;

/** A value from a server that may be down. Concurrent callers share one load. Times are `performance.now()`. */
export class LastGood<T> {
  private last?: { value: T; askedAt: number };
  private loading?: { value: Promise<T>; askedAt: number; patience: Promise<void> };
  private nextLoadAt = 0;
  private forgottenAt = -Infinity;

  constructor(
    private readonly load: () => Promise<T>,
    private readonly options: LastGoodOptions,
  ) {}

  /** @param since Accept only a value that was asked for at or after this time. */
  async get(since = -Infinity): Promise<T> {
    const floor = Math.max(since, this.forgottenAt);
    const last = this.last && this.last.askedAt >= floor ? this.last : undefined;
    const age = performance.now() - (last?.askedAt ?? -Infinity);
    if (last && age < this.options.freshMs) return last.value;

    const loading = this.loading && this.loading.askedAt >= floor ? this.loading : this.startLoad(floor);
    if (!last || age >= this.options.freshMs + this.options.graceMs) return loading.value;
    return Promise.race([loading.value.catch(() => last.value), loading.patience.then(() => last.value)]);
  }

  /** The value is known to have changed: neither it nor a load now under way may be served. */
  forget(): void {
    this.forgottenAt = performance.now();
  }

  private startLoad(floor: number) {
    const now = performance.now();
    const askedAt = Math.max(now, floor, this.nextLoadAt);
    this.nextLoadAt = askedAt + this.options.minIntervalMs;
    const run = async () => {
      await sleep(askedAt - now);
      try {
        const value = await this.load();
        if (!this.last || this.last.askedAt <= askedAt) this.last = { value, askedAt };
        return value;
      } finally {
        if (this.loading?.askedAt === askedAt) this.loading = undefined;
      }
    };
    return (this.loading = { value: run(), askedAt, patience: sleep(PATIENCE_MS, undefined, { ref: false }) });
  }
}
