import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Transform } from 'class-transformer';
import { IsIn, IsOptional } from 'class-validator';

export const TIMELINE_TYPES = [
  'Encounter',
  'Condition',
  'MedicationRequest',
  'DiagnosticReport',
  'Observation',
  'Procedure',
  'Immunization',
  'AllergyIntolerance',
  'DocumentReference',
] as const;
export type TimelineType = (typeof TIMELINE_TYPES)[number];

const typeNamed = (name: string) => TIMELINE_TYPES.find((type) => type.toLowerCase() === name.trim().toLowerCase());

export class TimelineQuery {
  @ApiPropertyOptional({ type: String, description: `Only these, with commas between: ${TIMELINE_TYPES.join(', ')}` })
  @Transform(({ value }: { value: unknown }) => String(value).split(',').map(typeNamed))
  @IsOptional()
  @IsIn(TIMELINE_TYPES, { each: true })
  resourceType?: TimelineType[];
}

export class TimelineEvent {
  @ApiProperty() id!: string;
  @ApiProperty({ enum: TIMELINE_TYPES }) resourceType!: TimelineType;
  @ApiProperty() title!: string;
  @ApiProperty() description!: string;
  @ApiProperty({ description: 'As recorded: a time, a date or a partial date; empty if unknown' }) date!: string;
  @ApiProperty() status!: string;
  @ApiProperty({ type: 'object', additionalProperties: { type: 'string' }, nullable: true })
  details!: Record<string, string> | null;
}
