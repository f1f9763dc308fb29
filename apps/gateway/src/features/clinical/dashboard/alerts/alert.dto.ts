import { ApiProperty } from '@nestjs/swagger';
import { Nullable } from '../../../../platform/validation/nullable.js';
import { OptionalOneOf } from '../../../../platform/validation/validation.js';
import { PatientNameQuery } from '../../overviews/overview.dto.js';

/** Most urgent first. */
export const PRIORITIES = ['critical', 'high', 'medium', 'low'] as const;
export const STATUSES = ['active', 'acknowledged', 'resolved'] as const;

export class AlertsQuery extends PatientNameQuery {
  @OptionalOneOf(PRIORITIES) priority?: string;
  @OptionalOneOf(STATUSES) status?: string;
}

export class Alert {
  @ApiProperty() id!: string;
  @ApiProperty() title!: string;
  @Nullable() description!: string | null;
  @ApiProperty({ enum: PRIORITIES }) priority!: (typeof PRIORITIES)[number];
  @ApiProperty({ enum: STATUSES }) status!: (typeof STATUSES)[number];
  @Nullable() patientId!: string | null;
  @Nullable() patientName!: string | null;
  @ApiProperty() timestamp!: string;
  @Nullable(String, 'The Observation that raised it') observationId!: string | null;
  @Nullable() acknowledgedBy!: string | null;
  @Nullable() acknowledgedAt!: string | null;
  @Nullable() resolvedBy!: string | null;
  @Nullable() resolvedAt!: string | null;
}
