import { Controller, Get, Inject } from '@nestjs/common';
import { ApiOkResponse, ApiProperty, ApiTags } from '@nestjs/swagger';
import { POLICY_NAMES, type Policy } from '#access';
import { POLICY, RequirePolicy } from '#nest-auth';
import { Audited } from '../../core/audit/audited.js';

class PolicyHolders {
  @ApiProperty({ enum: POLICY_NAMES }) name!: string;
  @ApiProperty({ type: [String], description: 'Hold it for every patient of their tenant' }) roles!: readonly string[];
  @ApiProperty({ type: [String], description: 'Hold it for their linked patients only' }) own!: readonly string[];
}

class PolicyMatrix {
  @ApiProperty({ type: [String] }) roles!: readonly string[];
  @ApiProperty({ type: [PolicyHolders] }) policies!: PolicyHolders[];
}

@ApiTags('Access')
@Controller('api/policies')
@Audited({ category: 'admin', quietReads: true })
export class PoliciesController {
  constructor(@Inject(POLICY) private readonly policy: Policy) {}

  @Get()
  @RequirePolicy('CanManageUsers')
  @ApiOkResponse({ type: PolicyMatrix })
  read(): PolicyMatrix {
    const policies = Object.values(this.policy.policies).map(({ name, roles, own }) => ({ name, roles, own }));
    return { roles: this.policy.roles, policies };
  }
}
