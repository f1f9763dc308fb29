import 'reflect-metadata';
import { setTimeout as sleep } from 'node:timers/promises';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { InputError } from '#files';
import { AppModule } from './app.module.js';
import { loadPolicy } from './core/identity/policy-file.js';
import { migrate } from './migrations.js';
import { Database } from './platform/database/database.js';
import { Drain } from './platform/health/drain.js';
import { serveOpenApi } from './platform/http/openapi.js';
import { shedOverload } from './platform/http/overload.js';
import { configureServer, createAdapter } from './platform/http/server.js';
import { createLog } from './platform/observability/log.js';
import type { Settings } from './platform/settings/settings.js';
import type { RunningGateway } from './platform/workers/running-gateway.js';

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
