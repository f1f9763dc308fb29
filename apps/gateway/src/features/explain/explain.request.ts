import { ApiProperty } from '@nestjs/swagger';
import { IsString, Length } from 'class-validator';
import { OneOf, OptionalText, Trimmed } from '../../platform/validation/validation.js';

const METHODS = ['get', 'head', 'post', 'put', 'patch', 'delete'];

export class ExplainRequest {
  @ApiProperty({ description: 'A username or user id' }) @Trimmed() @IsString() @Length(1, 255) user!: string;
  @ApiProperty({ enum: METHODS.map((method) => method.toUpperCase()) }) @OneOf(METHODS) method!: string;
  @ApiProperty({ example: '/fhir/Observation?category=laboratory' })
  @Trimmed()
  @IsString()
  @Length(1, 8000)
  path!: string;
  /** Scopes, separated by spaces: decide for an app that holds these, in place of a first-party client. */
  @OptionalText(8000) scope?: string;
  /** The patient in that app's context. By default, the user's own, if they have just one. */
  @OptionalText(64) patient?: string;
}
