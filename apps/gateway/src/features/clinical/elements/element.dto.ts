import { ApiProperty } from '@nestjs/swagger';
import { Nullable } from '../../../platform/validation/nullable.js';

export const INTERPRETATIONS = {
  HH: 'Critical high',
  LL: 'Critical low',
  H: 'High',
  L: 'Low',
  A: 'Abnormal',
  N: 'Normal',
} as const;
export type InterpretationCode = keyof typeof INTERPRETATIONS;

export class Coding {
  @ApiProperty() system!: string;
  @ApiProperty() code!: string;
  @ApiProperty() display!: string;
}

export class Concept {
  @ApiProperty({ type: [Coding] }) coding!: Coding[];
  @ApiProperty() text!: string;
}

export class Quantity {
  @ApiProperty() value!: number;
  @ApiProperty() unit!: string;
  @Nullable() system!: string | null;
}

export class ReferenceRange {
  @Nullable(Quantity) low!: Quantity | null;
  @Nullable(Quantity) high!: Quantity | null;
  @Nullable() type!: string | null;
  @Nullable(String, 'The range in words, if the record has it so') text!: string | null;
}

export class Interpretation {
  @ApiProperty({ type: String, enum: [...Object.keys(INTERPRETATIONS), null], nullable: true })
  code!: InterpretationCode | null;
  @ApiProperty() display!: string;
}
