import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { ASSERTION_ALGORITHMS, AUTH_METHODS, GRANT_TYPES } from '../fields/app-metadata.js';

/** RFC 7591 client metadata. */
export class AppRegistration {
  @ApiPropertyOptional({ maxLength: 100 }) client_name?: string;
  @ApiPropertyOptional({ maxLength: 500 }) description?: string;
  @ApiPropertyOptional() client_uri?: string;
  @ApiPropertyOptional() logo_uri?: string;
  @ApiPropertyOptional() tos_uri?: string;
  @ApiPropertyOptional() policy_uri?: string;
  @ApiPropertyOptional({ description: 'Where an EHR launch opens the app.' }) launch_uri?: string;
  @ApiPropertyOptional({ description: 'Stands in for launch_uri.' }) initiate_login_uri?: string;
  @ApiPropertyOptional({ type: [String] }) contacts?: string[];
  @ApiPropertyOptional() software_id?: string;
  @ApiPropertyOptional() software_version?: string;
  @ApiPropertyOptional({ enum: ['web', 'native'] }) application_type?: string;
  @ApiPropertyOptional({ type: [String] }) redirect_uris?: string[];
  @ApiPropertyOptional({ enum: GRANT_TYPES, isArray: true }) grant_types?: string[];
  @ApiPropertyOptional({ enum: ['code'], isArray: true }) response_types?: string[];
  @ApiPropertyOptional({ enum: AUTH_METHODS }) token_endpoint_auth_method?: string;
  @ApiPropertyOptional({ enum: ASSERTION_ALGORITHMS }) token_endpoint_auth_signing_alg?: string;
  @ApiPropertyOptional({ type: 'object', additionalProperties: true }) jwks?: object;
  @ApiPropertyOptional() jwks_uri?: string;
  @ApiPropertyOptional({ description: 'The most that the app can be granted.' }) scope?: string;
}

export class RegisteredApp extends AppRegistration {
  @ApiProperty() client_id!: string;
  @ApiProperty({ type: 'integer' }) client_id_issued_at!: number;
  @ApiPropertyOptional({ description: 'Shown once, when it is made.' }) client_secret?: string;
  @ApiPropertyOptional({ type: 'integer' }) client_secret_expires_at?: number;
  @ApiProperty() disabled!: boolean;
}

export class RegistrationToken {
  @ApiProperty({ description: 'Good for one POST /oauth/register.' }) token!: string;
  @ApiProperty({ format: 'date-time' }) expiresAt!: string;
}

/** What any user may know of an app. */
export class AppCard {
  @ApiProperty() clientId!: string;
  @ApiProperty() name!: string;
  @ApiProperty({ type: String, nullable: true }) description!: string | null;
  @ApiProperty({ type: String, nullable: true }) logoUrl!: string | null;
}
