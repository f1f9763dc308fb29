import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { AccessGuard } from '#nest-auth';
import { isInfrastructure } from '../../platform/http/front-door.js';
import type { GatewayRequest } from '../../platform/http/gateway-request.js';
import { JsonInput } from '../../platform/http/json-input.js';
import { RateLimits } from '../../platform/rate-limits/rate-limits.js';
import { RouteAuditor } from '../audit/route-auditor.js';

/** The one global guard. Refused requests count against the rate limit too. */
@Injectable()
export class GatewayGuard implements CanActivate {
  constructor(
    private readonly access: AccessGuard,
    private readonly limits: RateLimits,
    private readonly input: JsonInput,
    private readonly auditor: RouteAuditor,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<GatewayRequest>();
    try {
      this.auditor.declare(context);
      await this.access.canActivate(context);
    } finally {
      if (!isInfrastructure(request)) await this.limits.count(request);
    }
    await this.input.prepare(context);
    await this.auditor.beforeHandler(request);
    return true;
  }
}
