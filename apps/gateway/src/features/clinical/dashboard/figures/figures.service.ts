import { Inject, Injectable } from '@nestjs/common';
import type { Caller } from '../../../../core/caller/caller.js';
import { AuthorizedFhirClient } from '../../../../core/fhir-client/index.js';
import { Database } from '../../../../platform/database/database.js';
import { SETTINGS, type Settings } from '../../../../platform/settings/settings.js';
import { DAY_MS } from '../recording/hours.js';
import { RequestMeter } from '../recording/request-meter.js';
import { TrailCounts } from '../recording/trail-counts.js';
import { auditFigures } from './audit-figures.js';
import { alertsFor, clinicalOperations, labTurnarounds, metrics } from './clinical-figures.js';
import { exportFigures } from './export-figures.js';
import { WINDOWS, type Metric, type Overview, type OverviewQuery } from './figure.dto.js';
import { requestFigures, systemStatus } from './recorded-figures.js';
import { SignInFigures } from './sign-in-figures.js';

@Injectable()
export class FiguresService {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly client: AuthorizedFhirClient,
    private readonly db: Database,
    private readonly meter: RequestMeter,
    private readonly trail: TrailCounts,
    private readonly signIns: SignInFigures,
  ) {}

  metrics(caller: Caller): Promise<Metric[]> {
    return metrics(this.client.for(caller));
  }

  async overview(caller: Caller, { window }: OverviewQuery): Promise<Overview> {
    const { days, label } = WINDOWS.find(({ name }) => name === String(window).toLowerCase()) ?? WINDOWS[1];
    const [now, fhir, { tenant }] = [new Date(), this.client.for(caller), caller.principal];
    const since = new Date(now.getTime() - days * DAY_MS);
    const flags = alertsFor(fhir);
    const [summaryKpis, alerts, turnarounds, requests, audit, signIns, exports, systems] = await Promise.all([
      metrics(fhir, flags),
      flags,
      labTurnarounds(fhir, since),
      this.meter.flush().then(() => requestFigures(this.db, tenant, since)),
      auditFigures(this.trail, tenant, since),
      this.signIns.of(tenant),
      exportFigures(this.db, tenant, since),
      systemStatus(this.db, this.settings.dashboard.probeSeconds),
    ]);
    const { auditCoveragePercent, ...slo } = requests;
    const { auditEvents24h, privilegedActions24h, ...interoperability } = audit;
    const { exportSuccessRatePercent, ...bulk } = exports;
    return {
      summaryKpis,
      clinicalOperations: clinicalOperations(alerts, turnarounds, since),
      platformSlo: { ...slo, exportSuccessRatePercent },
      securityPosture: { ...signIns, privilegedActions24h, auditEvents24h, auditCoveragePercent },
      interoperability: { ...interoperability, ...bulk },
      systemStatus: systems,
      windowLabel: label,
      generatedAt: now.toISOString(),
    };
  }
}
