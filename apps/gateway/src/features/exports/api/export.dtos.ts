import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Transform, Type } from 'class-transformer';
import {
  ArrayMaxSize,
  ArrayNotEmpty,
  IsArray,
  IsBoolean,
  IsIn,
  IsISO8601,
  IsObject,
  IsOptional,
  Matches,
  ValidateNested,
} from 'class-validator';
import { OneOf } from '../../../platform/validation/validation.js';
import type { ExportFormat } from '../export-plan.js';
import { EXPORT_STATUSES, type ExportRow, type ExportStatus } from '../export.tables.js';

export const EXPORT_TYPES = [
  'Patient',
  'Observation',
  'Condition',
  'MedicationRequest',
  'DiagnosticReport',
  'Encounter',
  'Procedure',
  'Immunization',
  'AllergyIntolerance',
  'DocumentReference',
];
const FORMATS = ['ndjson', 'json', 'csv'];

const DAY_OR_INSTANT = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?$/;
const BOUND = { message: '$property must be a date such as 2024-01-31, or an ISO 8601 time' };
const Nullable = (type: 'string' | 'integer') => ApiProperty({ type, nullable: true });

export class DateRange {
  @ApiPropertyOptional({ type: String, nullable: true })
  @IsOptional()
  @IsISO8601({ strict: true }, BOUND)
  @Matches(DAY_OR_INSTANT, BOUND)
  start?: string | null;
  @ApiPropertyOptional({ type: String, nullable: true })
  @IsOptional()
  @IsISO8601({ strict: true }, BOUND)
  @Matches(DAY_OR_INSTANT, BOUND)
  end?: string | null;
}

const spelledRight = (type: unknown) =>
  EXPORT_TYPES.find((known) => known.toLowerCase() === String(type).toLowerCase()) ?? type;

export class ExportConfig {
  @ApiProperty({ enum: EXPORT_TYPES, isArray: true })
  @Transform(({ value }: { value: unknown }) => (Array.isArray(value) ? [...new Set(value.map(spelledRight))] : value))
  @IsArray()
  @ArrayNotEmpty()
  @ArrayMaxSize(EXPORT_TYPES.length)
  @IsIn(EXPORT_TYPES, { each: true })
  resourceTypes!: string[];
  @ApiProperty({ enum: FORMATS }) @OneOf(FORMATS) format!: ExportFormat;
  @ApiPropertyOptional({ type: Boolean }) @IsBoolean() includeReferences: boolean = false;
  @ApiPropertyOptional({ type: DateRange })
  @IsOptional()
  @IsObject()
  @ValidateNested()
  @Type(() => DateRange)
  dateRange?: DateRange | null;
}

export class ExportJob {
  @ApiProperty() id!: string;
  @ApiProperty({ enum: EXPORT_STATUSES }) status!: ExportStatus;
  @ApiProperty({ type: [String] }) resourceTypes!: readonly string[];
  @ApiProperty({ enum: FORMATS }) format!: ExportFormat;
  @ApiProperty() createdAt!: string;
  @ApiProperty({ description: 'A username, or the client id of a service' }) createdBy!: string;
  @Nullable('string') completedAt!: string | null;
  @Nullable('integer') progress!: number | null;
  @Nullable('string') downloadUrl!: string | null;
  @Nullable('string') error!: string | null;
  @Nullable('integer') fileSize!: number | null;
  @Nullable('string') expiresAt!: string | null;
  @ApiProperty({ type: DateRange, nullable: true }) dateRange!: DateRange | null;
  @ApiProperty() includeReferences!: boolean;
}

export class ResourceCount {
  @ApiProperty() resourceType!: string;
  @ApiProperty({ type: 'integer' }) count!: number;
}

export class ExportEstimate {
  @ApiProperty({ type: 'integer' }) resourceCount!: number;
  @ApiProperty({ type: 'integer', description: 'From a sample of each type. Referenced resources come on top.' })
  estimatedBytes!: number;
  @ApiProperty({ type: [ResourceCount] }) resources!: ResourceCount[];
}

export function toExportJob(job: ExportRow): ExportJob {
  const { id, status, plan, progress, error } = job;
  const completed = status === 'completed';
  return {
    id,
    status,
    resourceTypes: plan.types,
    format: plan.format,
    createdAt: job.created_at.toISOString(),
    createdBy: job.principal.username,
    completedAt: completed ? (job.finished_at?.toISOString() ?? null) : null,
    progress,
    downloadUrl: completed ? `/api/exports/${id}/download` : null,
    error,
    fileSize: job.file_size,
    expiresAt: job.expires_at?.toISOString() ?? null,
    dateRange: plan.dateRange ?? null,
    includeReferences: plan.referenced.length > 0,
  };
}
