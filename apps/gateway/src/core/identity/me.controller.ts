import { Controller, Get, Inject } from '@nestjs/common';
import { ApiOkResponse, ApiProperty, ApiTags } from '@nestjs/swagger';
import { POLICY_NAMES, Rights, type Identity, type Policy } from '#access';
import { POLICY, SignedIn } from '#nest-auth';
import { Audited } from '../audit/audited.js';
import { CurrentIdentity } from '../caller/caller.js';

class Me {
  @ApiProperty() id!: string;
  @ApiProperty() username!: string;
  @ApiProperty({ type: [String] }) roles!: readonly string[];
  @ApiProperty({ enum: POLICY_NAMES, isArray: true }) policies!: readonly string[];
  @ApiProperty({ type: [String] }) tenants!: readonly string[];
  @ApiProperty({ type: String, nullable: true }) fhirUser!: string | null;
  @ApiProperty({ type: [String] }) patientIds!: readonly string[];
}

@ApiTags('Me')
@Controller('api/me')
@Audited({ category: 'admin', quietReads: true })
export class MeController {
  constructor(@Inject(POLICY) private readonly policy: Policy) {}

  @Get()
  @SignedIn({ tenant: false })
  @ApiOkResponse({ type: Me })
  read(@CurrentIdentity() identity: Identity): Me {
    const { id, username, roles, tenants, fhirUser = null, patientIds } = identity;
    return { id, username, roles, policies: Rights.of(this.policy, identity).policies, tenants, fhirUser, patientIds };
  }
}
