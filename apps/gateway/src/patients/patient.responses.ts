import { ApiProperty } from '@nestjs/swagger';

const NullableText = () => ApiProperty({ type: String, nullable: true });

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
  @NullableText() phone!: string | null;
  @NullableText() email!: string | null;
  @NullableText() address!: string | null;
  @ApiProperty({ enum: ['active', 'inactive'] }) status!: 'active' | 'inactive';
  @ApiProperty({ type: [String], description: 'Empty for a caller who may not read conditions' }) conditions!: string[];
}

export class PatientDetail extends PatientList {
  @NullableText() lastVisit!: string | null;
  @NullableText() primaryPhysician!: string | null;
}
