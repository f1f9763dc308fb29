import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { InputError } from '#files';
import { AppModule } from './app.module.js';
import { Database } from './database/database.js';
import { migrate } from './database/migrate.js';
import { serveOpenApi } from './http/openapi.js';
import { configureServer, createAdapter } from './http/server.js';
import { createLog } from './observability/log.js';
import { loadPolicy } from './settings/policy.js';
import type { Settings } from './settings/settings.js';

export interface RunningGateway {
  /** Stops taking requests, and lets those under way finish. */
  close(): Promise<void>;
}

const DRAIN_MS = 10_000;

function explainListenError(error: unknown, { host, port }: Settings['http']): unknown {
  const { syscall, code = '' } = error as NodeJS.ErrnoException;
  if (syscall !== 'listen' && syscall !== 'getaddrinfo') return error;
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
    serveOpenApi(app, settings.http.publicUrl);
    await app.listen(settings.http.port, settings.http.host);
  } catch (error) {
    await app.close();
    throw explainListenError(error, settings.http);
  }
  return {
    async close() {
      const deadline = setTimeout(() => app.getHttpServer().closeAllConnections(), DRAIN_MS);
      await app.close();
      clearTimeout(deadline);
    },
  };
}
