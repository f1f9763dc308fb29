import { ApiProperty } from '@nestjs/swagger';
import { Transform } from 'class-transformer';
import { ArrayNotEmpty, IsIn } from 'class-validator';
import { Nullable } from '../../../../platform/validation/nullable.js';
import { OneOf, OptionalText } from '../../../../platform/validation/validation.js';
import { Concept, Interpretation, Quantity, ReferenceRange } from '../../elements/element.dto.js';

/** The LOINC code, its own name, and the name that is shown. */
export const PANELS = {
  cbc: ['58410-2', 'CBC panel - Blood by Automated count', 'Complete Blood Count'],
  bmp: ['51990-0', 'Basic metabolic panel - Blood', 'Basic Metabolic Panel'],
  cmp: ['24323-8', 'Comprehensive metabolic 2000 panel - Serum or Plasma', 'Comprehensive Metabolic Panel'],
  lipid: ['57698-3', 'Lipid panel with direct LDL - Serum or Plasma', 'Lipid Panel'],
  tsh: ['3016-3', 'Thyrotropin [Units/volume] in Serum or Plasma', 'Thyroid Stimulating Hormone'],
  hba1c: ['4548-4', 'Hemoglobin A1c/Hemoglobin.total in Blood', 'Hemoglobin A1c'],
  ua: ['24356-8', 'Urinalysis complete panel - Urine', 'Urinalysis'],
  pt: ['34528-0', 'PT panel - Platelet poor plasma by Coagulation assay', 'Prothrombin Time'],
} as const;

const PRIORITIES = ['routine', 'asap', 'stat'] as const;

export class OrderLabs {
  @ApiProperty({ enum: Object.keys(PANELS), isArray: true, minItems: 1 })
  @Transform(({ value }: { value: unknown }) =>
    Array.isArray(value)
      ? [...new Set(value.map((id: unknown) => (typeof id === 'string' ? id.trim().toLowerCase() : id)))]
      : value,
  )
  @ArrayNotEmpty({ message: 'panelIds must be a list of at least one panel' })
  @IsIn(Object.keys(PANELS), { each: true })
  panelIds!: (keyof typeof PANELS)[];
  @ApiProperty({ enum: PRIORITIES }) @OneOf(PRIORITIES) priority!: (typeof PRIORITIES)[number];
  @OptionalText(1000) notes?: string | null;
}

export class LabOrder {
  @ApiProperty({ description: 'The id of one of its ServiceRequests' }) id!: string;
  @ApiProperty() status!: string;
  @ApiProperty({ type: [String] }) panelNames!: string[];
  @ApiProperty() priority!: string;
  @ApiProperty() orderedAt!: string;
  @ApiProperty() orderedBy!: string;
  @Nullable() notes!: string | null;
}

export class LabResult {
  @ApiProperty() id!: string;
  @ApiProperty({ type: Concept }) code!: Concept;
  @Nullable(Quantity) valueQuantity!: Quantity | null;
  @Nullable(String, 'Any result that is not an exact number, such as `<0.01` or `Negative`') valueString!:
    string | null;
  @Nullable(ReferenceRange) referenceRange!: ReferenceRange | null;
  @Nullable(Interpretation) interpretation!: Interpretation | null;
  @ApiProperty() effectiveDateTime!: string;
  @ApiProperty() status!: string;
  @ApiProperty() testName!: string;
  @Nullable(Number) value!: number | null;
  @ApiProperty() unit!: string;
  @ApiProperty() date!: string;
}

export class LabPanel {
  @ApiProperty() id!: string;
  @ApiProperty() name!: string;
  @ApiProperty() date!: string;
  @ApiProperty() status!: string;
  @ApiProperty({ type: [LabResult] }) results!: LabResult[];
}
