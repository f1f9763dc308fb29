/**
 * Puts work off to the end of a turn of the event loop, and then begins it together, in order. Requests that take each
 * step together run its code while that is still in the processor's caches.
 */
export class Cohorts {
  private readonly waiting: (() => void)[] = [];

  /** @param size The most to begin in one turn. It does not limit how many are under way. */
  constructor(private readonly size = Infinity) {}

  /** The work must not throw. */
  join(work: () => void): void {
    if (this.waiting.push(work) === 1) setImmediate(this.begin);
  }

  private readonly begin = (): void => {
    const cohort = this.waiting.splice(0, this.size);
    if (this.waiting.length > 0) setImmediate(this.begin);
    for (const work of cohort) work();
  };
}
