/** Sums rows in memory and saves them together. What cannot be saved is kept for the next try. */
export class Tally<Row> {
  private rows = new Map<string, Row>();
  private saving: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly merge: (earlier: Row, later: Row) => Row,
    private readonly save: (rows: Row[]) => Promise<unknown>,
  ) {}

  add(key: string, row: Row): void {
    const earlier = this.rows.get(key);
    this.rows.set(key, earlier ? this.merge(earlier, row) : row);
  }

  /** Resolves once all that was added before the call has been saved. */
  flush(): Promise<void> {
    const saved = this.saving.then(() => this.saveAll());
    this.saving = saved.catch(() => undefined);
    return saved;
  }

  private async saveAll(): Promise<void> {
    const taken = this.rows;
    if (taken.size === 0) return;
    this.rows = new Map();
    try {
      // In one order on every replica, so that their upserts cannot deadlock.
      await this.save([...taken].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, row]) => row));
    } catch (error) {
      const later = this.rows;
      this.rows = taken;
      for (const [key, row] of later) this.add(key, row);
      throw error;
    }
  }
}
