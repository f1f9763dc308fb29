import cluster, { type Worker } from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import { RateLimiterClusterMaster } from 'rate-limiter-flexible';
import { InputError } from '#files';
import { createLog } from '../observability/log.js';
import type { Settings } from '../settings/settings.js';
import type { WorkerMessage } from './messages.js';
import type { RunningGateway } from './running-gateway.js';
import { serveSummedMetrics } from './summed-metrics.js';

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 15_000;
/** What a worker may take to close its pools and hand its jobs over, once it has drained. */
const CLOSING_SECONDS = 20;

/** Forks a worker, and gives it once it serves. If it ends first, its own reason is thrown. */
function fork(): Promise<Worker> {
  const worker = cluster.fork();
  return new Promise((resolve, reject) => {
    // A message to a worker that has just died fails, and its exit is reported anyway.
    worker.on('error', () => undefined);
    worker.on('message', (message: WorkerMessage) => {
      if (message.kind === 'ready') resolve(worker);
      if (message.kind !== 'failed') return;
      reject(new InputError(message.reason));
      worker.process.kill('SIGKILL');
    });
    worker.once('exit', () => reject(new InputError(`A worker ended while starting (${endOf(worker)}).`)));
  });
}

const exitOf = (worker: Worker) => new Promise((resolve) => worker.once('exit', resolve));
const endOf = ({ process }: Worker) => process.signalCode ?? `exit ${process.exitCode ?? 0}`;

/** Says whether every worker that was serving ended in good order. */
async function stopAll(seconds: number): Promise<boolean> {
  const workers = Object.values(cluster.workers ?? {}).filter((worker): worker is Worker => worker?.isDead() === false);
  const signal = (name: NodeJS.Signals) => workers.forEach((worker) => worker.process.kill(name));
  const ended = workers.map(exitOf);
  signal('SIGTERM');
  const deadline = setTimeout(signal, seconds * 1000, 'SIGKILL');
  await Promise.all(ended);
  clearTimeout(deadline);
  return workers.every(({ process }) => process.exitCode === 0 || process.signalCode === 'SIGTERM');
}

/** Runs the gateway in several processes on one port. This one serves no request, and loads none of the gateway. */
export async function startWorkers({ general, replicas }: Settings): Promise<RunningGateway> {
  const log = createLog(general.logLevel);
  const stopping = new AbortController();
  const isStopping = () => stopping.signal.aborted;

  async function keepAlive(worker: Worker): Promise<void> {
    if (!worker.isDead()) await exitOf(worker);
    if (isStopping()) return;
    log.error({ pid: worker.process.pid, end: endOf(worker) }, 'A worker ended, and is being replaced');
    for (let pauseMs = FIRST_PAUSE_MS; !isStopping(); pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      try {
        return void keepAlive(await fork());
      } catch (error) {
        if (!isStopping()) log.error({ error }, 'A worker did not start, and will be tried again');
        await sleep(pauseMs);
      }
    }
  }

  // Workers accept for themselves. Node's round robin passes each connection through this process, and leaves it
  // open and unanswered if its worker dies at that moment.
  cluster.schedulingPolicy = cluster.SCHED_NONE;
  new RateLimiterClusterMaster();
  serveSummedMetrics();
  try {
    for (const worker of await Promise.all(Array.from({ length: replicas.workers }, fork))) void keepAlive(worker);
  } catch (error) {
    await stopAll(0);
    throw error;
  }
  return {
    async close() {
      stopping.abort();
      if (!(await stopAll(replicas.shutdownDelaySeconds + replicas.drainSeconds + CLOSING_SECONDS)))
        throw new InputError('A worker did not stop in good order.');
    },
  };
}
