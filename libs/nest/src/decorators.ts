import { createParamDecorator, InternalServerErrorException, SetMetadata } from '@nestjs/common';
import { POLICY_NAMES, type PolicyName } from '../../access/src/policy-names.js';
import type { HttpRequest } from './request.js';

type RouteDecorator = ClassDecorator & MethodDecorator;

/** @internal */
export type Requirement =
  { kind: 'public' } | { kind: 'signed-in' } | { kind: 'policy'; policy: PolicyName; patientParam?: string };

const REQUIREMENT = 'chartgate/nest:requirement';

function requires(requirement: Requirement): RouteDecorator {
  return (target: object, _key?: string | symbol, descriptor?: PropertyDescriptor) => {
    const declarer = (descriptor?.value ?? target) as { name: string };
    // The later one would silently replace the earlier, which a reader takes to hold too.
    if (Reflect.hasOwnMetadata(REQUIREMENT, declarer))
      throw new Error(`${declarer.name} has more than one of @Public, @SignedIn and @RequirePolicy.`);
    SetMetadata(REQUIREMENT, requirement)(declarer as () => void);
  };
}

/** Needs no token. */
export function Public(): RouteDecorator {
  return requires({ kind: 'public' });
}

/** Needs a valid token and a tenant, and no role. */
export function SignedIn(): RouteDecorator {
  return requires({ kind: 'signed-in' });
}

/**
 * Needs a valid token, a tenant, and a role that holds the policy. Someone who holds it for their own patients only is
 * admitted only if `patientParam` names a route parameter whose value is one of them.
 */
export function RequirePolicy(policy: PolicyName, options: { patientParam?: string } = {}): RouteDecorator {
  if (!POLICY_NAMES.includes(policy)) throw new Error(`${policy} is not a policy: ${POLICY_NAMES.join(', ')}.`);
  return requires({ kind: 'policy', policy, patientParam: options.patientParam });
}

/** @internal */
export function requirementOf(controller: object, handler: object): Requirement | undefined {
  return (Reflect.getMetadata(REQUIREMENT, handler) ?? Reflect.getMetadata(REQUIREMENT, controller)) as
    Requirement | undefined;
}

/** Gives a handler's parameter the `ChartgateUser`. A `@Public` route has none. */
export const CurrentUser: () => ParameterDecorator = createParamDecorator((_data, context) => {
  const user = context.switchToHttp().getRequest<HttpRequest>().chartgateUser;
  if (!user) throw new InternalServerErrorException('@CurrentUser needs @SignedIn or @RequirePolicy.');
  return user;
});
