export interface GroupCommitOptions<T> {
  readonly commit: (batch: T[]) => Promise<void>;
  readonly weigh: (item: T) => number;
  /** A batch is closed once it weighs this much. */
  readonly batchWeight: number;
  readonly maxWaiting: number;
  readonly maxWaitMs: number;
}

interface Waiting<T> {
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
  readonly item: T;
  readonly since: number;
}

/** Runs one commit at a time. What arrives meanwhile shares the next. */
export class GroupCommit<T> {
  private readonly waiting: Waiting<T>[] = [];
  private running?: Promise<void>;

  constructor(private readonly options: GroupCommitOptions<T>) {}

  add(item: T): Promise<void> {
    if (this.waiting.length >= this.options.maxWaiting) return Promise.reject(new Error('The queue is full'));
    return new Promise((resolve, reject) => {
      this.waiting.push({ item, resolve, reject, since: performance.now() });
      this.running ??= this.run();
    });
  }

  async drain(): Promise<void> {
    await this.running;
  }

  private async run(): Promise<void> {
    while (this.waiting.length > 0) {
      await new Promise(setImmediate);
      const batch = this.takeBatch();
      try {
        if (batch.length > 0) await this.options.commit(batch.map(({ item }) => item));
        for (const { resolve } of batch) resolve();
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    this.running = undefined;
  }

  private takeBatch(): Waiting<T>[] {
    const { weigh, batchWeight, maxWaitMs } = this.options;
    const oldest = performance.now() - maxWaitMs;
    const batch: Waiting<T>[] = [];
    for (let weight = 0; weight < batchWeight;) {
      const next = this.waiting.shift();
      if (!next) break;
      if (next.since < oldest) next.reject(new Error('The wait for a commit was too long'));
      else {
        batch.push(next);
        weight += weigh(next.item);
      }
    }
    return batch;
  }
}
