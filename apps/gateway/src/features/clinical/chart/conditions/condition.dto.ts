import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional, IsString, Length, Matches } from 'class-validator';
import { OptionalPastDate } from '../../../../platform/validation/dates.js';
import { Nullable } from '../../../../platform/validation/nullable.js';
import { OneOf, OptionalText, QueryBoolean, Trimmed } from '../../../../platform/validation/validation.js';

/** SNOMED CT. */
export const SEVERITIES = { mild: '255604002', moderate: '6736007', severe: '24484000' } as const;
export type Severity = keyof typeof SEVERITIES;
export const SEVERITY_NAMES = Object.keys(SEVERITIES) as Severity[];

const STATUSES = ['active', 'recurrence', 'relapse', 'remission'] as const;

export class ConditionsQuery {
  @QueryBoolean() includeResolved?: boolean;
}

export class CreateCondition {
  @ApiProperty({ minLength: 2, maxLength: 200 }) @Trimmed() @IsString() @Length(2, 200) name!: string;
  @ApiPropertyOptional({ type: String, example: 'S72.001A' })
  @Trimmed()
  @IsOptional()
  @Matches(/^([A-Z]\d[\dA-Z]|QA\d)(\.?[\dA-Z]{1,4})?$/i, {
    message: 'icdCode must be an ICD-10-CM code, such as E11.9',
  })
  icdCode?: string | null;
  @OptionalPastDate() onsetDate?: string | null;
  @ApiProperty({ enum: SEVERITY_NAMES }) @OneOf(SEVERITY_NAMES) severity!: Severity;
  @ApiProperty({ enum: STATUSES }) @OneOf(STATUSES) clinicalStatus!: string;
  @OptionalText(2000) notes?: string | null;
}

export class Condition {
  @ApiProperty() id!: string;
  @ApiProperty() name!: string;
  @ApiProperty({ description: 'ICD-10 if there is one, else the first code, else empty' }) code!: string;
  @ApiProperty() status!: string;
  @ApiProperty({ description: 'A date, a partial date or words; empty if unknown' }) onset!: string;
  @Nullable() abatement!: string | null;
  @ApiProperty() severity!: string;
  @Nullable() notes!: string | null;
}
