import 'reflect-metadata';
import { setTimeout as sleep } from 'node:timers/promises';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { InputError } from '#files';
import { AppModule } from './app.module.js';
import { Database } from './database/database.js';
import { migrate } from './database/migrate.js';
import { Drain } from './health/drain.js';
import { serveOpenApi } from './http/openapi.js';
import { shedOverload } from './http/overload.js';
import { configureServer, createAdapter } from './http/server.js';
import { createLog } from './observability/log.js';
import { loadPolicy } from './settings/policy.js';
import type { Settings } from './settings/settings.js';

export interface RunningGateway {
  /** Stops taking requests, lets those under way finish, and hands jobs back to the queue. */
  close(): Promise<void>;
}

/** After the drain, this is how long jobs, the audit trail and the pools may wait for PostgreSQL. */
const CLOSING_MS = 8000;

function explainListenError(error: unknown, { host, port }: Settings['http']): unknown {
  const { syscall = '', code = '' } = error as NodeJS.ErrnoException;
  if (!['bind', 'listen', 'getaddrinfo'].includes(syscall)) return error;
  return new InputError(
    code === 'EADDRINUSE'
      ? `Port ${port} is taken. Stop what is using it, or set CHARTGATE_PORT.`
      : `Cannot listen on ${host}:${port} (${code}). Check CHARTGATE_HOST and CHARTGATE_PORT.`,
  );
}

/** Keycloak and the FHIR server may be down at start-up; PostgreSQL must be up. */
export async function startGateway(
  settings: Settings,
  log = createLog(settings.general.logLevel),
): Promise<RunningGateway> {
  const policy = loadPolicy(settings.access.policyFile);
  const app = await NestFactory.create<NestFastifyApplication>(
    AppModule.with(settings, policy, log),
    createAdapter(settings),
    {
      logger: false,
      abortOnError: false,
      bodyParser: false,
    },
  );
  try {
    await migrate(app.get(Database));
    await configureServer(app, settings, log);
    shedOverload(app.getHttpAdapter().getInstance(), settings.replicas.maxRequests);
    serveOpenApi(app, settings.http.publicUrl);
    await app.listen(settings.http.port, settings.http.host);
  } catch (error) {
    await app.close();
    throw explainListenError(error, settings.http);
  }
  return {
    async close() {
      await app.get(Drain).run(app.getHttpServer());
      if (await Promise.race([app.close(), sleep(CLOSING_MS, 'late', { ref: false })]))
        log.warn('Stopping without waiting any longer for jobs and PostgreSQL');
    },
  };
}
