import { LRUCache } from 'lru-cache';
import { RateLimiterRes, type RateLimiterAbstract } from 'rate-limiter-flexible';
import { ApiError } from '../errors/api-error.js';

export type Counter = Pick<RateLimiterAbstract, 'consume'>;

interface Lease {
  left: number;
  /** On the clock of `performance.now()`. */
  endsAt: number;
  /** The counter has no more to give before then. */
  isLast: boolean;
  renewal?: Promise<void>;
}

const LEASES_IN_A_LIMIT = 1000;

/**
 * One rate limit. A process takes a thousandth of it at a time from a counter that others may share, and spends that
 * by itself, so that most requests wait for nothing. The limit is never passed; what other processes have taken and
 * not spent is lost to the caller until the minute ends.
 */
export class Allowance {
  private readonly leases = new LRUCache<string, Lease>({ max: 10_000 });
  private readonly size: number;

  /** @param counters Each is counted in, so that it can stand in for those before it. The first that answers decides. */
  constructor(
    private readonly limit: number,
    private readonly what: string,
    private readonly counters: readonly Counter[],
  ) {
    this.size = Math.max(1, Math.floor(limit / LEASES_IN_A_LIMIT));
  }

  /** Throws a 429 or rejects with one. Gives a promise only when there is something to wait for. */
  spend(key: string): Promise<void> | undefined {
    let lease = this.leases.get(key);
    if (!lease) this.leases.set(key, (lease = { left: 0, endsAt: 0, isLast: false }));
    const msLeft = lease.endsAt - performance.now();
    if (msLeft > 0 && lease.left > 0) {
      lease.left--;
      return undefined;
    }
    if (msLeft > 0 && lease.isLast) {
      const retryAfterSeconds = Math.ceil(msLeft / 1000);
      throw new ApiError(429, `You are over the limit of ${this.limit} ${this.what} a minute.`, { retryAfterSeconds });
    }
    return (lease.renewal ??= this.renew(key, lease)).then(() => this.spend(key));
  }

  private async renew(key: string, lease: Lease): Promise<void> {
    const answers = await Promise.all(
      this.counters.map((counter) => counter.consume(key, this.size).catch((refusal: unknown) => refusal)),
    );
    lease.renewal = undefined;
    const count = answers.find((answer) => answer instanceof RateLimiterRes);
    if (!count) throw new Error('No rate counter answered', { cause: answers.at(-1) });
    lease.left = Math.min(this.size, this.limit - (count.consumedPoints - this.size));
    lease.isLast = count.consumedPoints >= this.limit;
    lease.endsAt = performance.now() + Math.max(1, count.msBeforeNext);
  }
}
