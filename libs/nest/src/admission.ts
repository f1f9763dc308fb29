import { ForbiddenException } from '@nestjs/common';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { chooseTenant, deny, Rights, type Decision, type Denied, type Policy, type PolicyName } from '#access';
import { KeycloakJwtStrategy, KeycloakTokens, SigningKeys } from '#nest-auth';
import type { Requirement } from './decorators.js';
import { readOptions, type ChartgateOptions } from './options.js';
import type { HttpRequest } from './request.js';
import type { ChartgateUser } from './user.js';

/** @internal */
export function forbidden({ message, reason }: Denied): ForbiddenException {
  return new ForbiddenException({ statusCode: 403, error: 'Forbidden', message, reason });
}

function enforce<T>(decision: Decision<T>): T {
  if (!decision.allowed) throw forbidden(decision);
  return decision;
}

/** @internal The gateway's token checks and decisions, without its state. */
export class Admission {
  private readonly policy: Policy;
  private readonly tokens: KeycloakTokens;

  constructor(options: ChartgateOptions) {
    const { policy, tokens } = readOptions(options);
    const keys = new SigningKeys(tokens);
    this.policy = policy;
    this.tokens = new KeycloakTokens(tokens, keys, new KeycloakJwtStrategy(tokens, keys));
  }

  async admit({ headers, params }: HttpRequest, requirement: Requirement): Promise<ChartgateUser> {
    // Passport writes to the request that it checks, so it gets one of its own.
    const { identity } = await this.tokens.verify(new ExecutionContextHost([{ headers }, {}]));
    const { principal } = enforce(chooseTenant(identity, headers['x-tenant']?.toString() || undefined));
    const rights = Rights.of(this.policy, identity);
    enforce(rights.decideRoute(undefined, false));

    const decide = (policy: PolicyName, patientId: unknown): Decision => {
      const decision = rights.decidePolicy(policy);
      if (!decision.allowed || decision.reach === 'all' || identity.patientIds.some((id) => id === patientId))
        return decision;
      return deny('patient-not-permitted', 'PatientDataAccess', `you hold ${policy} only for your own patients.`);
    };
    if (requirement.kind === 'policy') {
      const { policy, patientParam } = requirement;
      enforce(decide(policy, patientParam && params?.[patientParam]));
    }

    // Copies, because the identity is cached with the token.
    const { id, username, tenant, roles, patientIds, fhirUser } = principal;
    const can = (policy: PolicyName, patientId?: string) => decide(policy, patientId).allowed;
    return { id, username, tenant, roles: [...roles], patientIds: [...patientIds], fhirUser, can };
  }
}
