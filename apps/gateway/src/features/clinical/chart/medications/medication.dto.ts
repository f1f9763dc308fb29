import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional, IsString, Length, Matches } from 'class-validator';
import { OptionalPastDate } from '../../../../platform/validation/dates.js';
import { Nullable } from '../../../../platform/validation/nullable.js';
import {
  OneOf,
  OptionalOneOf,
  OptionalText,
  QueryBoolean,
  Trimmed,
} from '../../../../platform/validation/validation.js';
import { FREQUENCIES, ROUTES, UNITS, type DosageFields } from './dosage.js';

export class MedicationsQuery {
  @QueryBoolean() includeDiscontinued?: boolean;
}

export class CreateMedication implements DosageFields {
  @ApiProperty({ minLength: 2, maxLength: 200 }) @Trimmed() @IsString() @Length(2, 200) name!: string;
  @ApiPropertyOptional({ type: String, example: '2.5' })
  @Trimmed()
  @IsOptional()
  @Matches(/^(?=.*[1-9])(\d{1,9}|\d{0,9}\.\d{1,6})$/, {
    message: 'dosage must be a string that holds a positive number, with at most 9 digits and 6 decimals',
  })
  dosage?: string | null;
  @OptionalOneOf(Object.keys(UNITS)) unit?: keyof typeof UNITS | null;
  @OptionalOneOf(Object.keys(ROUTES)) route?: keyof typeof ROUTES | null;
  @ApiProperty({ enum: Object.keys(FREQUENCIES) })
  @OneOf(Object.keys(FREQUENCIES))
  frequency!: keyof typeof FREQUENCIES;
  @OptionalPastDate() startDate?: string | null;
  @OptionalText(1000) instructions?: string | null;
}

export class Medication {
  @ApiProperty() id!: string;
  @ApiProperty() name!: string;
  @ApiProperty() dosage!: string;
  @ApiProperty() frequency!: string;
  @Nullable() route!: string | null;
  @ApiProperty() prescriber!: string;
  @ApiProperty() status!: string;
  @ApiProperty() startDate!: string;
  @Nullable() endDate!: string | null;
  @Nullable() instructions!: string | null;
  @Nullable() reason!: string | null;
}
