import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Allow } from 'class-validator';
import { Nullable } from '../../../../platform/validation/nullable.js';

export const WINDOWS = [
  { name: '24h', days: 1, label: 'Last 24 hours' },
  { name: '7d', days: 7, label: 'Last 7 days' },
  { name: '30d', days: 30, label: 'Last 30 days' },
] as const;

export class OverviewQuery {
  @ApiPropertyOptional({ enum: WINDOWS.map(({ name }) => name), description: 'Anything else means 7d' })
  @Allow()
  window?: string;
}

const Figure = () => Nullable(Number);
const Count = () => Nullable('integer');

export class Trend {
  @ApiProperty({ description: 'The change, in percent' }) value!: number;
  @Nullable() label!: string | null;
  @Nullable(Boolean, 'Whether the change is for the better') isPositive!: boolean | null;
}

export class Metric {
  @ApiProperty() title!: string;
  @Count() value!: number | null;
  @ApiProperty({ enum: ['users', 'activity', 'flask', 'alert-triangle', 'pill', 'heart', 'calendar'] }) icon!: string;
  @Nullable(Trend) trend!: Trend | null;
}

export class ClinicalOperations {
  @Figure() criticalLabTurnaroundMinutesP50!: number | null;
  @Figure() criticalLabTurnaroundMinutesP95!: number | null;
  @Figure() alertAcknowledgeMinutesP50!: number | null;
  @Figure() alertAcknowledgeMinutesP95!: number | null;
  @Count() highRiskPatients!: number | null;
  @Nullable(Trend) highRiskTrend!: Trend | null;
}

export class PlatformSlo {
  @Figure() apiAvailabilityPercent30d!: number | null;
  @Figure() apiLatencyP50Ms!: number | null;
  @Figure() apiLatencyP95Ms!: number | null;
  @Figure() apiLatencyP99Ms!: number | null;
  @Figure() errorRatePercent!: number | null;
  @Figure() exportSuccessRatePercent!: number | null;
}

export class SecurityPosture {
  @Figure() mfaEnrollmentPercent!: number | null;
  @ApiProperty({ type: 'integer' }) privilegedActions24h!: number;
  @Count() failedLogins24h!: number | null;
  @ApiProperty({ type: 'integer' }) auditEvents24h!: number;
  @Figure() auditCoveragePercent!: number | null;
}

export class Interoperability {
  @ApiProperty({ type: 'integer' }) smartLaunches24h!: number;
  @Figure() smartLaunchSuccessRatePercent!: number | null;
  @ApiProperty({ type: 'integer' }) bulkExports24h!: number;
  @Figure() bulkExportSuccessRatePercent!: number | null;
  @ApiProperty({ type: 'integer' }) fhirResourceTypesServed!: number;
}

export class SystemStatus {
  @ApiProperty() name!: string;
  @ApiProperty({ enum: ['healthy', 'degraded', 'down', 'unknown'] }) status!: string;
  @Figure() latencyMs!: number | null;
  @Figure() uptimePercent30d!: number | null;
}

export class Overview {
  @ApiProperty({ type: [Metric] }) summaryKpis!: Metric[];
  @ApiProperty({ type: ClinicalOperations }) clinicalOperations!: ClinicalOperations;
  @ApiProperty({ type: PlatformSlo }) platformSlo!: PlatformSlo;
  @ApiProperty({ type: SecurityPosture }) securityPosture!: SecurityPosture;
  @ApiProperty({ type: Interoperability }) interoperability!: Interoperability;
  @ApiProperty({ type: [SystemStatus] }) systemStatus!: SystemStatus[];
  @ApiProperty() windowLabel!: string;
  @ApiProperty({ format: 'date-time' }) generatedAt!: string;
}
