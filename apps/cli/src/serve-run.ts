import cluster from 'node:cluster';
import { inspect } from 'node:util';
import { InputError } from '#files';
import { replicaSettings } from '#gateway/platform/settings/replica.settings.js';
import type { Settings } from '#gateway/platform/settings/settings.js';
import { tellPrimary } from '#gateway/platform/workers/messages.js';
import type { RunningGateway } from '#gateway/platform/workers/running-gateway.js';
import { loadSettings } from '#gateway/settings.js';
import { stopSignal } from './stop-signal.js';

const describe = (error: unknown) => (error instanceof InputError ? error.message : inspect(error));

function stopOnSignal(gateway: RunningGateway): void {
  const fail = (error: unknown) => (console.error(describe(error)), process.exit(1));
  stopSignal().addEventListener('abort', () => void gateway.close().then(() => process.exit(0), fail));
}

async function start(settings: Settings): Promise<RunningGateway> {
  if (cluster.isPrimary && settings.replicas.workers > 1)
    return (await import('#gateway/platform/workers/primary.js')).startWorkers(settings);
  return (await import('#gateway/start-gateway.js')).startGateway(settings);
}

/** A worker prints nothing: the primary says once that all are ready, or why they are not. */
async function serveAsWorker(): Promise<void> {
  try {
    stopOnSignal(await start(loadSettings()));
    tellPrimary({ kind: 'ready' });
  } catch (error) {
    tellPrimary({ kind: 'failed', reason: describe(error) });
  }
}

export async function serve(workers?: string): Promise<void> {
  if (cluster.isWorker) return serveAsWorker();
  if (workers !== undefined) {
    const { name, schema } = replicaSettings.workers;
    const problem = schema.safeParse(workers).error?.issues[0]?.message;
    if (problem) throw new InputError(`--workers ${problem}, but is ${JSON.stringify(workers)}.`);
    process.env[name] = workers;
  }
  const settings = loadSettings();
  stopOnSignal(await start(settings));
  console.error(`Chartgate is ready at ${settings.http.publicUrl}`);
}
