import { applyDecorators } from '@nestjs/common';
import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import type RoleRepresentation from '@keycloak/keycloak-admin-client/lib/defs/roleRepresentation.js';
import type UserRepresentation from '@keycloak/keycloak-admin-client/lib/defs/userRepresentation.js';
import { ArrayMaxSize, IsArray, IsBoolean, IsEmail, IsOptional, IsString, Matches, MaxLength } from 'class-validator';
import { PageQuery } from '../../platform/validation/page.js';
import { OptionalText, QueryBoolean, Trimmed } from '../../platform/validation/validation.js';

const [MAX_NAME, MAX_EMAIL, MAX_ROLES, MAX_PATIENTS] = [100, 254, 100, 50];
const FHIR_USER = /^(Patient|Practitioner|PractitionerRole|RelatedPerson|Person)\/(?!\.\.?$)[A-Za-z0-9.-]{1,64}$/;

const RequiredText = (maxLength: number) =>
  applyDecorators(ApiProperty({ type: String, maxLength }), Trimmed(), IsString(), MaxLength(maxLength));

const RoleNames = () =>
  applyDecorators(
    ApiProperty({ type: [String], maxItems: MAX_ROLES }),
    IsArray(),
    ArrayMaxSize(MAX_ROLES),
    IsString({ each: true }),
    MaxLength(255, { each: true }),
  );

export class UserQuery extends PageQuery {
  @OptionalText(MAX_EMAIL) search?: string;
  @QueryBoolean() enabled?: boolean;
}

export class CreateUser {
  @RequiredText(MAX_EMAIL) @IsEmail({ require_tld: false }) email!: string;
  @RequiredText(MAX_NAME) firstName!: string;
  @RequiredText(MAX_NAME) lastName!: string;
  @RoleNames() roles!: string[];
  @ApiPropertyOptional({ type: Boolean, default: true }) @IsOptional() @IsBoolean() sendInvitation?: boolean | null;
}

export class UpdateUser {
  @OptionalText(MAX_NAME) firstName?: string | null;
  @OptionalText(MAX_NAME) lastName?: string | null;
  @OptionalText(MAX_EMAIL) @IsEmail({ require_tld: false }) email?: string | null;
}

export class ReplaceRoles {
  @RoleNames() roles!: string[];
}

export class FhirIdentity {
  @ApiPropertyOptional({ type: String, nullable: true, description: 'Absent keeps it; null removes it.' })
  @Trimmed()
  @IsOptional()
  @Matches(FHIR_USER, {
    message: 'fhirUser must be Type/id, for a Patient, Practitioner, PractitionerRole, RelatedPerson or Person',
  })
  fhirUser?: string | null;

  @ApiPropertyOptional({
    type: [String],
    maxItems: MAX_PATIENTS,
    description: 'Absent keeps them; a list replaces them.',
  })
  @IsOptional()
  @IsArray()
  @ArrayMaxSize(MAX_PATIENTS)
  @Matches(/^(?!\.\.?$)[A-Za-z0-9.-]{1,64}$/, {
    each: true,
    message: 'each of patientIds must be the bare id of a Patient',
  })
  patientIds?: string[] | null;
}

export class User {
  @ApiProperty() id!: string;
  @ApiProperty() username!: string;
  @ApiProperty() email!: string;
  @ApiProperty() firstName!: string;
  @ApiProperty() lastName!: string;
  @ApiProperty() enabled!: boolean;
  @ApiProperty() emailVerified!: boolean;
  @ApiProperty({ type: 'integer', nullable: true }) createdTimestamp!: number | null;
  @ApiProperty({ type: [String] }) roles!: string[];
  @ApiProperty({ type: [String] }) requiredActions!: string[];
  @ApiProperty({ type: 'object', nullable: true, additionalProperties: { type: 'array', items: { type: 'string' } } })
  attributes!: Record<string, string[]> | null;
}

export class Role {
  @ApiProperty() id!: string;
  @ApiProperty() name!: string;
  @ApiProperty({ type: String, nullable: true }) description!: string | null;
}

export class Session {
  @ApiProperty() id!: string;
  @ApiProperty() ipAddress!: string;
  @ApiProperty({ type: 'integer' }) start!: number;
  @ApiProperty({ type: 'integer' }) lastAccess!: number;
  @ApiProperty({ type: 'object', nullable: true, additionalProperties: { type: 'string' } })
  clients!: Record<string, string> | null;
}

/** What Keycloak sends for a stored user or role always has these fields. */
export type StoredUser = Omit<UserRepresentation, 'attributes'> & {
  id: string;
  username: string;
  attributes?: Record<string, string[]>;
};
export type StoredRole = RoleRepresentation & { id: string; name: string };

export const toUser = (user: StoredUser, roles: string[]): User => ({
  id: user.id,
  username: user.username,
  email: user.email ?? '',
  firstName: user.firstName ?? '',
  lastName: user.lastName ?? '',
  enabled: user.enabled === true,
  emailVerified: user.emailVerified === true,
  createdTimestamp: user.createdTimestamp ?? null,
  roles,
  requiredActions: user.requiredActions ?? [],
  attributes: user.attributes ?? null,
});

export const toRole = ({ id, name, description }: StoredRole): Role => ({ id, name, description: description ?? null });
