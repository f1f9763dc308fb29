import { ApiProperty } from '@nestjs/swagger';
import { Nullable } from '../../../../platform/validation/nullable.js';
import { PageQuery } from '../../../../platform/validation/page.js';
import { OptionalOneOf, OptionalText } from '../../../../platform/validation/validation.js';

const TYPES = ['create', 'update', 'view', 'delete', 'export'] as const;

export class ActivitiesQuery extends PageQuery {
  @OptionalOneOf(TYPES) type?: string;
  @OptionalText(100) resourceType?: string;
}

export class Activity {
  @ApiProperty() id!: string;
  @ApiProperty({ enum: TYPES }) type!: (typeof TYPES)[number];
  @ApiProperty({ description: 'A FHIR type, or `Export`' }) resourceType!: string;
  @ApiProperty() description!: string;
  @ApiProperty() user!: string;
  @ApiProperty({ format: 'date-time' }) timestamp!: string;
  @Nullable() patientId!: string | null;
}
