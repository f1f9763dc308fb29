import { Module, type DynamicModule } from '@nestjs/common';
import { APP_FILTER, APP_GUARD, APP_PIPE } from '@nestjs/core';
import type { Policy } from '#access';
import { POLICY } from '#nest-auth';
import { AuditModule } from './core/audit/audit.module.js';
import { AuthorizedFhirClient, FhirClientModule } from './core/fhir-client/index.js';
import { IdentityModule } from './core/identity/identity.module.js';
import { KeycloakAdmin } from './core/identity/keycloak-admin.js';
import { ErrorFilter } from './core/routes/error.filter.js';
import { GatewayGuard } from './core/routes/gateway.guard.js';
import { ROUTES, routesOf } from './core/routes/routes.js';
import { ChartModule } from './features/clinical/chart/chart.module.js';
import { DashboardModule } from './features/clinical/dashboard/dashboard.module.js';
import { OverviewsModule } from './features/clinical/overviews/overviews.module.js';
import { PatientsModule } from './features/clinical/patients/patients.module.js';
import { ConsoleModule } from './features/console/console.module.js';
import { ExplainModule } from './features/explain/explain.module.js';
import { ExportsModule } from './features/exports/exports.module.js';
import { FhirApiModule } from './features/fhir-api/fhir-api.module.js';
import { ImportsModule } from './features/imports/imports.module.js';
import { SandboxModule } from './features/smart/sandbox/sandbox.module.js';
import { SmartDemoModule, SmartModule } from './features/smart/smart.module.js';
import { UsersModule } from './features/users/users.module.js';
import { Broadcast } from './platform/database/broadcast.js';
import { Database } from './platform/database/database.js';
import { Locks } from './platform/database/locks.js';
import { HealthModule } from './platform/health/health.module.js';
import { MetricsController } from './platform/health/metrics.controller.js';
import { DEPENDENCIES, type Dependency } from './platform/health/probes.js';
import { Cors } from './platform/http/cors.js';
import { JsonInput } from './platform/http/json-input.js';
import { JobsModule } from './platform/jobs/jobs.module.js';
import { KeyStore } from './platform/keys/key-store.js';
import { LOG, type Log } from './platform/observability/log.js';
import { Metrics } from './platform/observability/metrics.js';
import { RateLimits } from './platform/rate-limits/rate-limits.js';
import { SETTINGS, type Settings } from './platform/settings/settings.js';
import { createValidationPipe } from './platform/validation/validation.js';

/** What `/health/ready` asks, besides PostgreSQL. */
const dependencies = (keycloak: KeycloakAdmin, fhir: AuthorizedFhirClient): Dependency[] => [
  {
    name: 'keycloak',
    label: 'Keycloak',
    check: () => keycloak.call(({ users }) => users.find({ username: 'chartgate-probe', exact: true })),
  },
  { name: 'fhir', label: 'The FHIR server', check: (signal) => fhir.ping(signal) },
];

@Module({
  imports: [
    // One feature a line.
    IdentityModule,
    AuditModule,
    FhirClientModule,
    FhirApiModule,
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
      { provide: DEPENDENCIES, inject: [KeycloakAdmin, AuthorizedFhirClient], useFactory: dependencies },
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
