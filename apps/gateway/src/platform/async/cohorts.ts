/** A busy process that began all its requests at once would hold all their replies at once. */
export const COHORT_SIZE = 8;
/** After a turn that other work made long, a cohort grows by this, so that 250 a second begin whatever else runs. */
const ONE_IN_MS = 4;

/**
 * Puts work off to the end of a turn of the event loop, and then begins it together, in order. Requests that take each
 * step together run its code while that is still in the processor's caches.
 */
export class Cohorts {
  private readonly queue: (() => void)[] = [];
  private since = 0;

  /** @param size How many to begin in one turn. It does not limit how many are under way. */
  constructor(private readonly size = Infinity) {}

  get waiting(): number {
    return this.queue.length;
  }

  /** The work must not throw. */
  join(work: () => void): void {
    if (this.queue.push(work) === 1) this.awaitTurn();
  }

  private awaitTurn(): void {
    this.since = performance.now();
    setImmediate(() => {
      const cohort = this.queue.splice(0, Math.max(this.size, (performance.now() - this.since) / ONE_IN_MS));
      if (this.queue.length > 0) this.awaitTurn();
      for (const work of cohort) work();
    });
  }
}
