import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { chooseTenant, deny, Rights, type Allowed, type Decision, type Identity, type Policy } from '#access';
import { declaredAccess } from './decorators.js';
import { AccessDeniedError } from './errors.js';
import type { AuthenticatedRequest } from './request.js';

/** The injection token of the {@link Policy} in force. */
export const POLICY = Symbol('Policy');

export abstract class Authenticator {
  /** Gives the caller's identity, or throws an AuthenticationError. */
  abstract authenticate(context: ExecutionContext): Promise<Identity>;
}

function enforce<T>(decision: Decision<T>): Allowed & T {
  if (!decision.allowed) throw new AccessDeniedError(decision);
  return decision;
}

const tenantHeader = ({ headers }: AuthenticatedRequest) => headers['x-tenant']?.toString() || undefined;

/** Meant to be global: a route that declares nothing is denied. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly authenticator: Authenticator,
    @Inject(POLICY) private readonly policy: Policy,
  ) {}

  async canActivate(context: ExecutionContext): Promise<true> {
    const { requirement, apps, tenantFrom = tenantHeader } = declaredAccess(context.getClass(), context.getHandler());
    if (!requirement)
      throw new AccessDeniedError(deny('route-undeclared', 'DenyByDefault', 'this route declares no policy.'));
    if (requirement.kind === 'public') return true;

    const request = context.switchToHttp().getRequest<AuthenticatedRequest>();
    const identity = (request.identity = await this.authenticator.authenticate(context));
    if (requirement.kind === 'policy' || requirement.tenant) {
      request.principal = enforce(chooseTenant(identity, tenantFrom(request))).principal;
    }
    enforce(
      Rights.of(this.policy, identity).decideRoute(
        requirement.kind === 'policy' ? requirement.policy : undefined,
        apps,
      ),
    );
    return true;
  }
}
