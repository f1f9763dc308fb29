import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '#files';
import { cacheFolder } from './cache.js';
import { describeStack, GATEWAY_DATABASE } from './describe-stack.js';
import { lockHome, saveState, stateFor, writePrivateFile } from './home.js';
import { startMailCatcher } from './mail/mail-catcher.js';
import { type Ports, requireFreePorts } from './ports.js';
import { type Child, Supervisor } from './processes/supervisor.js';
import { hapiBuildName, prepareHapi, startHapi } from './servers/hapi.js';
import { requireJdk, requireMaven } from './servers/java.js';
import { keycloakBuildName, prepareKeycloak, startKeycloak } from './servers/keycloak.js';
import { restartPostgres, startPostgres, withDatabase } from './servers/postgres.js';
import type { ServerContext } from './servers/server-context.js';
import { type Environment, type StackInfo, stackInfoFile } from './stack-info.js';

export interface StackOptions {
  home: string;
  demo: boolean;
  ports: Ports;
  publicUrl?: string;
  cache?: string;
  /** Further `KC_*` options for Keycloak. */
  keycloakOptions?: Environment;
  /** Aborting it ends a start that is under way, and everything begun so far. */
  signal?: AbortSignal;
  report?: (line: string) => void;
  /** Runs as soon as Keycloak answers, while HAPI may still be starting. */
  onKeycloakReady?: (info: StackInfo) => Promise<unknown>;
  onFhirReady?: (info: StackInfo) => Promise<unknown>;
}

export type ServerName = 'postgres' | 'keycloak' | 'hapi';

export interface RunningStack {
  info: StackInfo;
  /** Resolves, with the error to show, if a server ends. */
  broken: Promise<InputError>;
  /** Kills a server as a crash would, and gives the function that starts it again on its data. For tests of faults. */
  crash(server: ServerName): Promise<() => Promise<void>>;
  stop(): Promise<void>;
}

/** What {@link startStack} would offer, for checking settings before anything is started or written. */
export const previewStack = ({ home, demo, ports, publicUrl }: StackOptions): StackInfo =>
  describeStack(ports, stateFor(home, demo), publicUrl);

export function publish(home: string, info: StackInfo): void {
  const lines = Object.entries(info.env).map(([name, value]) => `${name}=${value}\n`);
  writePrivateFile(join(home, 'gateway.env'), lines.join(''));
  writePrivateFile(stackInfoFile(home), `${JSON.stringify(info, null, 2)}\n`);
}

/** Starts PostgreSQL, the mail catcher, Keycloak and HAPI. The gateway is the caller's to start. */
export async function startStack(options: StackOptions): Promise<RunningStack> {
  const { home, demo, ports, cache = cacheFolder(process.env), report = () => undefined } = options;
  requireJdk();
  if (![keycloakBuildName(), hapiBuildName()].every((name) => existsSync(join(cache, name)))) requireMaven();

  const cleanUp = new AsyncDisposableStack();
  cleanUp.defer(await lockHome(home));
  const stopping = new AbortController();
  const signal = AbortSignal.any([stopping.signal, ...(options.signal ? [options.signal] : [])]);
  const unpublish = () => rmSync(stackInfoFile(home), { force: true });
  const stop = () => {
    stopping.abort();
    return cleanUp.disposeAsync();
  };

  try {
    const state = stateFor(home, demo);
    const supervisor = new Supervisor(home, signal);
    unpublish();
    if (await supervisor.endLeftovers()) report('Stopped what an earlier start had left running');
    await requireFreePorts(ports);
    saveState(home, state);

    const context: ServerContext = { ...state, home, ports, cache, signal, report, supervisor };
    const info = describeStack(ports, state, options.publicUrl);
    const servers: Partial<Record<ServerName, Child>> = {};
    cleanUp.defer(() => supervisor.stopAll(servers.postgres));
    cleanUp.defer(await startMailCatcher(join(home, 'mail'), ports));
    servers.postgres = await startPostgres(context);
    await withDatabase(context, GATEWAY_DATABASE, () => Promise.resolve());
    report('PostgreSQL and the mail catcher are ready');

    signal.throwIfAborted();
    // An abort does not wait for the caller's set-up, which a later start finishes.
    const aborted = once(signal, 'abort').then(() => []);
    const starting = Promise.all([runKeycloak(context, info, options), runHapi(context, info, options)]);
    [servers.keycloak, servers.hapi] = await Promise.race([starting, aborted]);
    signal.throwIfAborted();
    publish(home, info);
    cleanUp.defer(unpublish);
    const endings = Object.values(servers).map(async (child) => {
      const status = await child.ended;
      return signal.aborted
        ? new InputError('The stack was stopped.')
        : child.failure(`stopped unexpectedly (${status})`);
    });
    const again = { ...options, onKeycloakReady: undefined, onFhirReady: undefined };
    const start = { postgres: restartPostgres, keycloak: runKeycloak, hapi: runHapi };
    const crash = async (name: ServerName) => {
      await servers[name]?.stop('SIGKILL');
      return async () => void (servers[name] = await start[name](context, info, again));
    };
    return { info, broken: Promise.race(endings), crash, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function runKeycloak(context: ServerContext, info: StackInfo, options: StackOptions): Promise<Child> {
  const build = await prepareKeycloak(context);
  context.report('Starting Keycloak');
  const child = await withDatabase(context, 'keycloak', (url) =>
    startKeycloak(context, build, url, options.keycloakOptions),
  );
  context.report('Keycloak is ready');
  await options.onKeycloakReady?.(info);
  return child;
}

async function runHapi(context: ServerContext, info: StackInfo, options: StackOptions): Promise<Child> {
  const build = await prepareHapi(context);
  context.report('Starting HAPI FHIR');
  const child = await withDatabase(context, 'hapi', (url) => startHapi(context, build, url));
  context.report('HAPI FHIR is ready');
  await options.onFhirReady?.(info);
  return child;
}
