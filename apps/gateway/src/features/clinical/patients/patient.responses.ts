import { ApiProperty } from '@nestjs/swagger';
import { Nullable } from '../../../platform/validation/nullable.js';

export class PatientSummary {
  @ApiProperty() id!: string;
  @ApiProperty() name!: string;
  @ApiProperty() birthDate!: string;
  @ApiProperty() gender!: string;
  @ApiProperty() mrn!: string;
  @ApiProperty({ type: 'integer', nullable: true, description: 'Null for a caller who may not read alerts' })
  alertCount!: number | null;
}

export class PatientList extends PatientSummary {
  @Nullable() phone!: string | null;
  @Nullable() email!: string | null;
  @Nullable() address!: string | null;
  @ApiProperty({ enum: ['active', 'inactive'] }) status!: 'active' | 'inactive';
  @ApiProperty() deceased!: boolean;
  @ApiProperty({ type: [String], description: 'Empty for a caller who may not read conditions' }) conditions!: string[];
}

export class PatientDetail extends PatientList {
  @Nullable() lastVisit!: string | null;
  @Nullable() primaryPhysician!: string | null;
}
