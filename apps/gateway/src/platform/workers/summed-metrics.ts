import cluster, { type Worker } from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import { AggregatorRegistry, type Registry } from 'prom-client';
import { tellPrimary, type Figures, type PrimaryMessage, type WorkerMessage } from './messages.js';

/** A worker that takes longer to report is counted with its last figures. */
const PATIENCE_MS = 2000;

const tell = (worker: Worker, message: PrimaryMessage) => worker.send(message, () => undefined);

/**
 * The primary's half of `/metrics`. prom-client's own fails when one worker is busy, and forgets a dead worker's
 * counts, a drop that Prometheus takes for a restart and then counts all the rest again.
 */
export function serveSummedMetrics(): void {
  const latest = new Map<Worker, Figures>();
  const awaited = new Map<Worker, () => void>();
  let ofTheDead: Figures = [];
  let round: Promise<string> | undefined;

  async function sum(): Promise<string> {
    const reports = [...latest.keys()].map(
      (worker) =>
        new Promise<void>((resolve) => {
          awaited.set(worker, resolve);
          tell(worker, { kind: 'report' });
        }),
    );
    await Promise.race([Promise.all(reports), sleep(PATIENCE_MS)]);
    awaited.clear();
    return AggregatorRegistry.aggregate([...latest.values(), ofTheDead]).metrics();
  }

  cluster.on('message', (worker, message: WorkerMessage) => {
    if (message.kind === 'ready') latest.set(worker, []);
    if (message.kind === 'figures' && latest.has(worker)) {
      latest.set(worker, message.figures);
      awaited.get(worker)?.();
    }
    if (message.kind === 'scrape') {
      round ??= sum().finally(() => (round = undefined));
      void round.then((text) => tell(worker, { kind: 'scraped', text }));
    }
  });
  cluster.on('exit', (worker) => {
    const counts = latest.get(worker)?.filter(({ type }) => String(type) !== 'gauge') ?? [];
    latest.delete(worker);
    void AggregatorRegistry.aggregate([ofTheDead, counts])
      .getMetricsAsJSON()
      .then((figures) => (ofTheDead = figures));
  });
}

/** A worker's half: it reports when asked, and the function that it returns reads the sum over all workers. */
export function joinSummedMetrics(registry: Registry): () => Promise<string> {
  const readers: ((text: string) => void)[] = [];
  process.on('message', (message: PrimaryMessage) => {
    if (message.kind === 'report')
      void registry.getMetricsAsJSON().then((figures) => tellPrimary({ kind: 'figures', figures }));
    if (message.kind === 'scraped') readers.shift()?.(message.text);
  });
  return () =>
    new Promise((resolve) => {
      readers.push(resolve);
      tellPrimary({ kind: 'scrape' });
    });
}
