import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { z } from 'zod';
import { plainText, webAddress } from '../fields/app-metadata.js';
import { contextFields } from '../fields/launch-context.js';

const SIMULATIONS = ['expired-token', 'refused-consent', 'narrowed-grant'] as const;

export const sandboxFields = contextFields.pick({ patient: true, encounter: true }).extend({
  launchUrl: webAddress,
  redirectUrl: webAddress,
  user: plainText(255),
  scope: z.string().max(4000),
  simulate: z.enum(SIMULATIONS).optional(),
  showConsent: z.boolean().optional(),
});

export class SandboxRequest {
  @ApiProperty() launchUrl!: string;
  @ApiProperty() redirectUrl!: string;
  @ApiProperty({ description: 'The id of the user to launch as' }) user!: string;
  @ApiProperty({ description: 'The most that the app may be granted' }) scope!: string;
  @ApiPropertyOptional() patient?: string;
  @ApiPropertyOptional() encounter?: string;
  @ApiPropertyOptional({ enum: SIMULATIONS }) simulate?: (typeof SIMULATIONS)[number];
  @ApiPropertyOptional({ default: false }) showConsent?: boolean;
}

export class SandboxSetup {
  @ApiProperty({ description: "The caller's own public client" }) clientId!: string;
  @ApiProperty() iss!: string;
  @ApiProperty() sampleLaunchUrl!: string;
  @ApiProperty() sampleRedirectUrl!: string;
}

export class SandboxLaunch {
  @ApiProperty() id!: string;
  @ApiProperty({ description: 'Good for one launch, within ten minutes.' }) launchUrl!: string;
}

export class TraceStep {
  @ApiProperty() at!: string;
  @ApiProperty() title!: string;
  @ApiProperty() request!: string;
  @ApiProperty({ type: 'integer' }) status!: number;
  @ApiProperty() requestId!: string;
  @ApiProperty({ type: String, nullable: true }) failure!: string | null;
  @ApiProperty({ type: 'object', additionalProperties: { type: 'string' } }) details!: Record<string, string>;
}
