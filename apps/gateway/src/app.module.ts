import { Module, type DynamicModule } from '@nestjs/common';
import { APP_FILTER, APP_GUARD, APP_PIPE } from '@nestjs/core';
import type { Policy } from '#access';
import { POLICY } from '#nest-auth';
import { AuditModule } from './audit/audit.module.js';
import { ChartModule } from './chart/chart.module.js';
import { ConsoleModule } from './console/console.module.js';
import { DashboardModule } from './dashboard/dashboard.module.js';
import { Broadcast } from './database/broadcast.js';
import { Database } from './database/database.js';
import { Locks } from './database/locks.js';
import { ExplainModule } from './explain/explain.module.js';
import { ExportsModule } from './exports/exports.module.js';
import { FhirClientModule } from './fhir-client/index.js';
import { FhirProxyModule } from './fhir-proxy/fhir-proxy.module.js';
import { HealthModule } from './health/health.module.js';
import { Cors } from './http/cors.js';
import { ErrorFilter } from './http/error.filter.js';
import { GatewayGuard } from './http/gateway.guard.js';
import { JsonInput } from './http/json-input.js';
import { RateLimits } from './http/rate-limits.js';
import { ROUTES, routesOf } from './http/routes.js';
import { createValidationPipe } from './http/validation.js';
import { IdentityModule } from './identity/identity.module.js';
import { ImportsModule } from './imports/imports.module.js';
import { JobsModule } from './jobs/jobs.module.js';
import { KeyStore } from './keys/key-store.js';
import { LOG, type Log } from './observability/log.js';
import { MetricsController } from './observability/metrics.controller.js';
import { Metrics } from './observability/metrics.js';
import { OverviewsModule } from './overviews/overviews.module.js';
import { PatientsModule } from './patients/patients.module.js';
import { SandboxModule } from './sandbox/sandbox.module.js';
import { SETTINGS, type Settings } from './settings/settings.js';
import { SmartDemoModule, SmartModule } from './smart/smart.module.js';
import { UsersModule } from './users/users.module.js';

@Module({
  imports: [
    // One feature a line.
    IdentityModule,
    AuditModule,
    FhirClientModule,
    FhirProxyModule,
    ExplainModule,
    HealthModule,
    PatientsModule,
    JobsModule,
    ExportsModule,
    ImportsModule,
    ChartModule,
    OverviewsModule,
    DashboardModule,
    ConsoleModule,
    SmartModule,
    UsersModule,
  ],
  controllers: [MetricsController],
  providers: [
    Cors,
    JsonInput,
    RateLimits,
    { provide: APP_GUARD, useClass: GatewayGuard },
    { provide: APP_PIPE, useFactory: createValidationPipe },
    { provide: APP_FILTER, useClass: ErrorFilter },
  ],
})
export class AppModule {
  /** Adds what every feature may inject. */
  static with(settings: Settings, policy: Policy, log: Log): DynamicModule {
    const shared = [
      { provide: SETTINGS, useValue: settings },
      { provide: POLICY, useValue: policy },
      { provide: LOG, useValue: log },
      { provide: ROUTES, useValue: routesOf(AppModule) },
      Broadcast,
      Database,
      KeyStore,
      Locks,
      Metrics,
    ];
    const imports = settings.general.demo ? [SmartDemoModule, SandboxModule] : [];
    return { module: AppModule, global: true, imports, providers: shared, exports: shared };
  }
}
