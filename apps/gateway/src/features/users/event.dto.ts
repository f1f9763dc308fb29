import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Matches } from 'class-validator';
import { PageQuery } from '../../platform/validation/page.js';
import { OptionalText } from '../../platform/validation/validation.js';

export class AdminEventQuery extends PageQuery {
  override pageSize = 50;
  @OptionalText(255) userId?: string;
}

export class UserEventQuery extends AdminEventQuery {
  @OptionalText(100) @Matches(/^\w+$/, { message: 'type must be a Keycloak event type, such as LOGIN' }) type?: string;
}

const textMap = { type: 'object', additionalProperties: { type: 'string' } } as const;

export class KeycloakEvent {
  @ApiPropertyOptional() id?: string;
  @ApiProperty({ type: 'integer' }) time!: number;
  @ApiProperty() realmId!: string;
  @ApiPropertyOptional() error?: string;
  @ApiPropertyOptional(textMap) details?: Record<string, string>;
}

export class UserEvent extends KeycloakEvent {
  @ApiProperty() type!: string;
  @ApiPropertyOptional() clientId?: string;
  @ApiPropertyOptional() userId?: string;
  @ApiPropertyOptional() sessionId?: string;
  @ApiPropertyOptional() ipAddress?: string;
}

export class AdminEvent extends KeycloakEvent {
  @ApiPropertyOptional(textMap) authDetails?: Record<string, string>;
  @ApiProperty() operationType!: string;
  @ApiPropertyOptional() resourceType?: string;
  @ApiPropertyOptional() resourcePath?: string;
  @ApiPropertyOptional({ description: 'JSON text.' }) representation?: string;
}
