import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsBoolean, IsOptional, IsString, Length, Matches } from 'class-validator';
import { OneOf, OptionalText, Trimmed } from '../../../platform/validation/validation.js';
import { IMPORT_STATUSES, PHASES } from '../import.tables.js';

const Count = (description?: string) => ApiProperty({ type: 'integer', description });
const NullableText = () => ApiProperty({ type: String, nullable: true });
const DECISIONS = ['match', 'new', 'reject'] as const;

export class CreateImport {
  @ApiProperty({
    description: 'Names the system that the records come from. Use the same name for each import from it.',
  })
  @Trimmed()
  @IsString()
  @Length(1, 100)
  @Matches(/^\P{C}*$/u, { message: 'source must not hold control characters' })
  source!: string;
  @ApiPropertyOptional({ type: Boolean }) @IsBoolean() dryRun: boolean = false;
}

export class UploadQuery {
  @ApiProperty({ description: "The file's name, whose ending says how it is read" })
  @IsString()
  @Length(1, 255)
  name!: string;
  @ApiPropertyOptional({ enum: ['dmy', 'mdy'] }) @IsOptional() @OneOf(['dmy', 'mdy']) dateOrder?: 'dmy' | 'mdy';
  @OptionalText(40) encoding?: string;
}

export class ReviewDecision {
  @ApiProperty({ enum: DECISIONS }) @OneOf(DECISIONS) decision!: (typeof DECISIONS)[number];
  @OptionalText(64) patientId?: string;
}

/** Counts of source records. `read` is the sum of the others once the import has completed. */
export class ImportCounts {
  @Count() read!: number;
  @Count() created!: number;
  @Count() updated!: number;
  @Count('Already there: from an earlier import, repeated in this one, or a patient who matched') unchanged!: number;
  @Count() rejected!: number;
  @Count('Patients who wait for a decision, and their records') review!: number;
}

export class TypeCounts extends ImportCounts {
  @ApiProperty() resourceType!: string;
}

export class RollbackCounts {
  @Count() deleted!: number;
  @Count() restored!: number;
  @Count('Left alone, because edited or referred to since') kept!: number;
}

export class ImportReport extends ImportCounts {
  @ApiProperty() id!: string;
  @ApiProperty() source!: string;
  @ApiProperty() dryRun!: boolean;
  @ApiProperty({ enum: IMPORT_STATUSES }) status!: string;
  @ApiProperty({ enum: PHASES }) phase!: string;
  @Count() progress!: number;
  @NullableText() error!: string | null;
  @ApiProperty() createdAt!: string;
  @ApiProperty() createdBy!: string;
  @NullableText() finishedAt!: string | null;
  @ApiProperty({ type: [TypeCounts] }) byType!: TypeCounts[];
  @Count('Patients who matched one that was already there') matched!: number;
  @Count('Patients who wait for a decision') reviews!: number;
  @Count('Practitioners, organizations and locations made for references to missing ones') stubs!: number;
  @Count('Records with a warning') warnings!: number;
  @Count('Sections, entries, columns and files that were not converted') notes!: number;
  @ApiProperty({
    type: 'integer',
    nullable: true,
    description: 'How many created, updated and unchanged records were then found on the server',
  })
  verified!: number | null;
  @ApiProperty({ type: RollbackCounts, nullable: true }) rollback!: RollbackCounts | null;
}

export class ImportIssue {
  @ApiProperty({ enum: ['rejected', 'review', 'warning', 'not-converted', 'kept'] }) kind!: string;
  @ApiProperty() file!: string;
  @Count() line!: number;
  @NullableText() resourceType!: string | null;
  @NullableText() sourceId!: string | null;
  @ApiProperty() cause!: string;
}

export class ReviewedPatient {
  @ApiProperty() name!: string;
  @NullableText() birthDate!: string | null;
  @NullableText() gender!: string | null;
  @NullableText() address!: string | null;
  @NullableText() phone!: string | null;
  @NullableText() mrn!: string | null;
  @NullableText() ssnLast4!: string | null;
}

export class ReviewCandidate extends ReviewedPatient {
  @ApiProperty() patientId!: string;
  @ApiProperty() score!: number;
}

export class ImportReview {
  @Count() id!: number;
  @ApiProperty() file!: string;
  @Count() line!: number;
  @ApiProperty() reason!: string;
  @ApiProperty({ type: ReviewedPatient }) incoming!: ReviewedPatient;
  @ApiProperty({ type: [ReviewCandidate] }) candidates!: ReviewCandidate[];
}
