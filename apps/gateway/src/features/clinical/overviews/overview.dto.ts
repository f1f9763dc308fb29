import { ApiProperty, ApiPropertyOptional, IntersectionType, PickType } from '@nestjs/swagger';
import { IsOptional } from 'class-validator';
import { CalendarDate } from '../../../platform/validation/dates.js';
import { Nullable } from '../../../platform/validation/nullable.js';
import { PageQuery } from '../../../platform/validation/page.js';
import { OptionalOneOf, OptionalText } from '../../../platform/validation/validation.js';
import { Condition, SEVERITY_NAMES, type Severity } from '../chart/conditions/condition.dto.js';
import { Medication } from '../chart/medications/medication.dto.js';

export class PatientNameQuery extends PageQuery {
  @OptionalText(200) patientName?: string;
}

export class ObservationRowsQuery extends PatientNameQuery {
  @OptionalText(100) category?: string;
  @ApiPropertyOptional({ format: 'date' }) @IsOptional() @CalendarDate() dateFrom?: string;
  @ApiPropertyOptional({ format: 'date' }) @IsOptional() @CalendarDate() dateTo?: string;
}

export class ConditionRowsQuery extends PatientNameQuery {
  @OptionalOneOf(['active', 'recurrence', 'relapse', 'inactive', 'remission', 'resolved']) clinicalStatus?: string;
  @OptionalOneOf(SEVERITY_NAMES) severity?: Severity;
  @OptionalText(200) query?: string;
}

export class MedicationRowsQuery extends PatientNameQuery {
  @OptionalOneOf(['active', 'on-hold', 'cancelled', 'completed', 'entered-in-error', 'stopped', 'draft', 'unknown'])
  status?: string;
  @OptionalText(200) query?: string;
}

class PatientColumns {
  @Nullable() patientId!: string | null;
  @ApiProperty() patientName!: string;
}

export class ObservationRow extends PatientColumns {
  @ApiProperty() id!: string;
  @ApiProperty({ description: 'What was observed, in words' }) type!: string;
  @ApiProperty() value!: string;
  @ApiProperty() unit!: string;
  @ApiProperty() date!: string;
  @ApiProperty() status!: string;
  @Nullable() interpretation!: string | null;
}

export class ConditionRow extends IntersectionType(
  PatientColumns,
  PickType(Condition, ['id', 'name', 'code', 'status', 'onset', 'severity']),
) {}

export class MedicationRow extends IntersectionType(
  PatientColumns,
  PickType(Medication, ['id', 'name', 'dosage', 'frequency', 'status', 'startDate']),
) {}
