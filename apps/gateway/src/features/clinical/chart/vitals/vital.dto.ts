import { applyDecorators } from '@nestjs/common';
import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { ValidateBy, ValidateIf } from 'class-validator';
import { Nullable } from '../../../../platform/validation/nullable.js';
import { QueryBoolean } from '../../../../platform/validation/validation.js';
import { Concept, Interpretation, ReferenceRange } from '../../elements/element.dto.js';
import { MEASURES, THRESHOLDS, type RecordedName } from './measures.js';

export const isGiven = <T>(value: T | null | undefined): value is T => value !== undefined && value !== null;

/** @param partner The reading that this one must come with. */
function Reading(name: RecordedName, partner: RecordedName = name) {
  const [minimum, maximum] = THRESHOLDS[name].accepted;
  const { unit } = MEASURES[name];
  return applyDecorators(
    ApiPropertyOptional({ type: Number, minimum, maximum, description: unit }),
    ValidateIf((body: RecordVitals) => isGiven(body[name]) || isGiven(body[partner])),
    ValidateBy({
      name: 'reading',
      validator: {
        validate: (value) => typeof value === 'number' && value >= minimum && value <= maximum,
        defaultMessage: (given) =>
          isGiven(given?.value)
            ? `${name} must be a number from ${minimum} to ${maximum} ${unit}`
            : `${name} is required with ${partner}`,
      },
    }),
  );
}

export class RecordVitals {
  @Reading('systolic', 'diastolic') systolic?: number | null;
  @Reading('diastolic', 'systolic') diastolic?: number | null;
  @Reading('heartRate') heartRate?: number | null;
  @Reading('temperature') temperature?: number | null;
  @Reading('respiratoryRate') respiratoryRate?: number | null;
  @Reading('oxygenSaturation') oxygenSaturation?: number | null;
  @Reading('weight') weight?: number | null;
}

export class VitalsQuery {
  @QueryBoolean() includeOther?: boolean;
}

export class VitalSign {
  @ApiProperty() id!: string;
  @ApiProperty({ type: Concept }) code!: Concept;
  @ApiProperty({ oneOf: [{ type: 'number' }, { type: 'string' }] }) value!: number | string;
  @ApiProperty() unit!: string;
  @ApiProperty() effectiveDateTime!: string;
  @Nullable(ReferenceRange) referenceRange!: ReferenceRange | null;
  @Nullable(Interpretation) interpretation!: Interpretation | null;
  @ApiProperty({
    enum: [...new Set(Object.values(MEASURES).map(({ type }) => type)), 'other'],
    description: '`other` only with includeOther',
  })
  type!: string;
  @ApiProperty() date!: string;
  @ApiProperty() status!: string;
}

export class VitalChart {
  @ApiProperty() date!: string;
  @Nullable(Number, 'mmHg') systolic!: number | null;
  @Nullable(Number, 'mmHg') diastolic!: number | null;
  @Nullable(Number) heartRate!: number | null;
  @Nullable(Number, '°F') temperature!: number | null;
  @Nullable(Number) respiratoryRate!: number | null;
  @Nullable(Number, '%') oxygenSaturation!: number | null;
  @Nullable(Number, 'lb') weight!: number | null;
  @Nullable(Number, 'in') height!: number | null;
}

export class VitalWarning {
  @ApiProperty({ enum: Object.keys(THRESHOLDS) }) field!: string;
  @ApiProperty({ enum: ['Normal', 'Warning', 'Critical'] }) level!: string;
  @ApiProperty() message!: string;
  @Nullable() normalRange!: string | null;
}

export class RecordVitalsResult {
  @ApiProperty({ type: [VitalSign] }) vitals!: VitalSign[];
  @ApiProperty({ type: [VitalWarning], description: 'One for each reading outside its normal range' })
  warnings!: VitalWarning[];
  @ApiProperty({ type: [String] }) alertsCreated!: string[];
}
