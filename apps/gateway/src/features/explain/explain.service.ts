import { Inject, Injectable } from '@nestjs/common';
import { chooseTenant, deny, Rights, type Constraint, type Identity, type Policy } from '#access';
import { POLICY } from '#nest-auth';
import { AuditTrail } from '../../core/audit/audit-trail.js';
import type { Caller } from '../../core/caller/caller.js';
import { AuthorizedFhirClient } from '../../core/fhir-client/index.js';
import type { Account } from '../../core/identity/account.js';
import { Accounts } from '../../core/identity/accounts.js';
import { KeycloakAdmin } from '../../core/identity/keycloak-admin.js';
import { ROUTES, type Route } from '../../core/routes/routes.js';
import { ApiError } from '../../platform/errors/api-error.js';
import type { ExplainRequest } from './explain.request.js';
import { explanationOf, type Explanation, type Step } from './explanation.js';
import { decideRoute } from './route-decision.js';
import { parseTarget } from './target.js';

const ABSENT = deny('absent', 'Tenant', 'there is no such resource in this tenant.');

@Injectable()
export class ExplainService {
  constructor(
    @Inject(POLICY) private readonly policy: Policy,
    @Inject(ROUTES) private readonly routes: readonly Route[],
    private readonly keycloak: KeycloakAdmin,
    private readonly accounts: Accounts,
    private readonly client: AuthorizedFhirClient,
    private readonly audit: AuditTrail,
  ) {}

  async explain(caller: Caller, question: ExplainRequest): Promise<Explanation> {
    const { tenant } = caller.principal;
    const method = question.method.toUpperCase();
    const target = parseTarget(question.path);
    if ((target.alias ?? tenant) !== tenant)
      throw new ApiError(400, 'The path names another tenant than the one that you are asking in.');

    const account = await this.findAccount(question.user, tenant);
    const patient = question.patient ?? (account.patientIds.length === 1 ? account.patientIds[0] : undefined);
    const identity: Identity = {
      ...account,
      clientId: caller.principal.clientId,
      scopes: question.scope?.split(/\s+/),
      context: { patient },
    };
    const tenancy = chooseTenant(identity, tenant);
    const steps: [Step, ...Step[]] = [
      [
        'account',
        account.enabled
          ? { allowed: true, rule: 'Account' }
          : deny('account-disabled', 'Account', 'the account is deactivated.'),
      ],
      ['tenant', tenancy],
    ];

    const route = target.fhir
      ? undefined
      : decideRoute(this.routes, Rights.of(this.policy, identity), method, target.path);
    if (route) steps.push(['route', route.decision]);
    const request = route
      ? route.patientId && { method: 'GET', path: ['Patient', route.patientId], query: [] }
      : { method, ...target };
    let constraint: Constraint | undefined;
    let patients: readonly string[] = [];
    if (request && tenancy.allowed) {
      const { decision, stored } = await this.client.explain(
        { ...caller, principal: tenancy.principal },
        { ...request, base: '' },
      );
      const resource = stored === 'absent' ? (request.method === 'PUT' ? undefined : ABSENT) : stored?.decision;
      // On a route, the route's own policy stays the deciding rule unless the patient is refused.
      if (!route || !decision.allowed) steps.push(['request', decision]);
      if (resource && (!route || !resource.allowed)) steps.push(['resource', resource]);
      constraint = decision.allowed ? decision.plan?.constraint : undefined;
      patients = typeof stored === 'object' ? stored.owners : [];
    }

    const entry = {
      category: 'admin',
      action: 'E',
      interaction: 'explain',
      outcome: 'allowed',
      rule: 'CanManageUsers',
    } as const;
    await this.audit.record(caller, { ...entry, resources: [`User/${account.id}`], patients });
    return explanationOf(steps, constraint);
  }

  private async findAccount(user: string, tenant: string): Promise<Account> {
    const [named] = await this.keycloak.call(({ users }) => users.find({ username: user, exact: true }));
    const id = named?.id ?? (/^[\w:-]+$/.test(user) ? user : undefined);
    const account = id === undefined ? undefined : await this.accounts.get(id, performance.now());
    if (!account?.tenants.includes(tenant)) throw ApiError.notYours('There is no such user in your tenant.');
    return account;
  }
}
