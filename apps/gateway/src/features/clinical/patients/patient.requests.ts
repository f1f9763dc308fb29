import { ApiProperty, ApiPropertyOptional, PartialType } from '@nestjs/swagger';
import { IsEmail, IsOptional, IsString, Length } from 'class-validator';
import { CalendarDate, NotFuture } from '../../../platform/validation/dates.js';
import { MAX_PAGE_SIZE, PageQuery } from '../../../platform/validation/page.js';
import { OneOf, OptionalText, QueryBoolean, QueryInteger, Trimmed } from '../../../platform/validation/validation.js';

const GENDERS = ['male', 'female', 'other', 'unknown'] as const;
const SEARCH_FIELDS = ['all', 'name', 'mrn', 'phone', 'email'] as const;
const STATUSES = ['active', 'inactive'] as const;

export class PatientListQuery extends PageQuery {
  override pageSize = 10;
  @OptionalText(200) query?: string;
  @ApiPropertyOptional({ enum: SEARCH_FIELDS }) @OneOf(SEARCH_FIELDS) searchField: (typeof SEARCH_FIELDS)[number] =
    'all';
  @QueryBoolean() hasAlerts?: boolean;
  @QueryBoolean() hasActiveConditions?: boolean;
  @ApiPropertyOptional({ enum: GENDERS }) @IsOptional() @OneOf(GENDERS) gender?: string;
  @ApiPropertyOptional({ enum: STATUSES }) @IsOptional() @OneOf(STATUSES) status?: string;
  @OptionalText(50) sortBy?: string;
  @OptionalText(50) sortOrder?: string;
}

export class SummariesQuery {
  @QueryInteger(1, MAX_PAGE_SIZE) limit: number = 5;
}

export class CreatePatient {
  @ApiProperty({ maxLength: 100 }) @Trimmed() @IsString() @Length(1, 100) firstName!: string;
  @ApiProperty({ maxLength: 100 }) @Trimmed() @IsString() @Length(1, 100) lastName!: string;
  @ApiProperty({ format: 'date' }) @CalendarDate() @NotFuture() birthDate!: string;
  @ApiProperty({ enum: GENDERS }) @OneOf(GENDERS) gender!: (typeof GENDERS)[number];
  @OptionalText(20) phone?: string | null;
  @OptionalText(254) @IsEmail() email?: string | null;
  @OptionalText(200) addressLine?: string | null;
  @OptionalText(100) city?: string | null;
  @OptionalText(100) state?: string | null;
  @OptionalText(20) postalCode?: string | null;
  @OptionalText(64) mrn?: string | null;
}

/** An absent field is left as it is; `null` clears an optional one. */
export class UpdatePatient extends PartialType(CreatePatient, { skipNullProperties: false }) {}
