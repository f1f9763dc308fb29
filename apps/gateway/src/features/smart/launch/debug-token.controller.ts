import { Body, Controller, Inject, Param, Post } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { z } from 'zod';
import { RequirePolicy } from '#nest-auth';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { Accounts } from '../../../core/identity/accounts.js';
import { KeycloakAdmin } from '../../../core/identity/keycloak-admin.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { invalidFields } from '../../../platform/validation/validation.js';
import { Apps, servesTenant } from '../apps/apps.js';
import { parseFields, plainText } from '../fields/app-metadata.js';
import { contextFields } from '../fields/launch-context.js';
import { aboutGrant, Grants } from '../grants/grants.js';
import { SmartIdentities } from '../grants/smart-identities.js';
import { ACCESS_TOKEN, type TokenPayload } from '../grants/smart-tokens.js';
import { tokenContext } from '../grants/token-context.js';
import { hasTooManyWildcards, isLaunchScope, MAX_SCOPES, MAX_WILDCARDS, REFRESH_SCOPES, scopesIn } from '../scopes.js';
import { epochSeconds, Records } from '../store/records.js';
import { newSecret } from '../store/secrets.js';
import { smartUrls } from '../urls.js';
import { UserCharts } from './user-chart.js';

const RULE = 'CanManageUsers';

const debugFields = contextFields.extend({
  user: plainText(255),
  scope: z
    .string()
    .max(20_000)
    .refine(
      (text) => scopesIn(text).length <= MAX_SCOPES && !hasTooManyWildcards(scopesIn(text)),
      `must have at most ${MAX_SCOPES} scopes, of which ${MAX_WILDCARDS} for every type`,
    ),
  lifetimeSeconds: z.int().min(1).max(86_400).default(3600),
});

/** Issues a token with no sign-in and no consent. It is mounted in demo mode alone. */
@ApiExcludeController()
@Controller('api/apps/:id/debug-token')
@Audited({ category: 'auth', subject: 'App', interaction: 'smart-debug-token', handlerRecords: true })
export class DebugTokenController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly apps: Apps,
    private readonly keycloak: KeycloakAdmin,
    private readonly accounts: Accounts,
    private readonly charts: UserCharts,
    private readonly grants: Grants,
    private readonly identities: SmartIdentities,
    private readonly records: Records,
    private readonly audit: AuditTrail,
  ) {}

  @Post()
  @RequirePolicy(RULE)
  async issue(@CurrentCaller() caller: Caller, @Param('id') clientId: string, @Body() body: object) {
    const { user: username, scope, lifetimeSeconds: seconds, ...given } = parseFields(debugFields, body);
    const [{ tenant }, { publicUrl }] = [caller.principal, this.settings.http];
    const app = await this.apps.find(clientId);
    if (!app || !servesTenant(app, tenant)) throw ApiError.notYours('There is no such app, or it is disabled.');
    const [user] = await this.keycloak.call(({ users }) => users.find({ username, exact: true }));
    const account = user?.id === undefined ? undefined : await this.accounts.get(user.id, performance.now());
    if (!account?.enabled || !account.tenants.includes(tenant))
      throw invalidFields({ user: ['user must be the username of an active user of your tenant'] });

    const chart = this.charts.of(account, tenant, caller.origin);
    const grant = await this.grants.create({
      clientId,
      account,
      tenant,
      audience: smartUrls(publicUrl).fhir,
      scopes: scopesIn(scope).filter((one) => isLaunchScope(one) && !REFRESH_SCOPES.includes(one)),
      context: { ...given, patient: (await chart.open(given)).patient?.id },
      seconds,
      fhirUser: await chart.fhirUser(account.fhirUser),
    });
    const identity = this.identities.ofGrant(app, grant, account, grant.scopes);
    if (!identity?.scopes?.length) {
      await this.grants.revoke(grant.id, 'app', caller.origin);
      throw invalidFields({ scope: ["scope has nothing within the app's ceiling and the user's roles"] });
    }
    const details = { user: account.id, scope: identity.scopes.join(' ') };
    await this.audit.record(caller, {
      ...aboutGrant(grant),
      action: 'C',
      interaction: 'smart-debug-token',
      outcome: 'allowed',
      rule: RULE,
      details,
    });

    const [token, iat] = [newSecret(), epochSeconds()];
    const payload: TokenPayload = {
      kind: ACCESS_TOKEN,
      clientId,
      grantId: grant.id,
      scope: details.scope,
      iat,
      exp: Math.ceil(grant.expires_at.getTime() / 1000),
    };
    await this.records.put(ACCESS_TOKEN, token, { payload, seconds, clientId, grantId: grant.id });
    return {
      access_token: token,
      token_type: 'Bearer',
      expires_in: seconds,
      ...tokenContext(identity, grant, publicUrl),
    };
  }
}
