import { Body, Controller, Delete, Get, HttpCode, Param, Post, Put, Query } from '@nestjs/common';
import { ApiBody, ApiCreatedResponse, ApiOkResponse, ApiTags } from '@nestjs/swagger';
import { RequirePolicy, SignedIn } from '#nest-auth';
import type { AuditEntry } from '../../../core/audit/audit-entry.js';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { ApiPage, PageQuery } from '../../../platform/validation/page.js';
import { AppCard, AppRegistration, RegisteredApp, RegistrationToken } from '../apps/app.dto.js';
import { Apps, cardOf, type App } from '../apps/apps.js';
import type { AppMetadata } from '../fields/app-metadata.js';
import { inSeconds, Records } from '../store/records.js';
import { newSecret } from '../store/secrets.js';
import { AppRegistry, describeApp } from './app-registry.js';

const RULE = 'CanManageUsers';
const REGISTRATION_TOKEN_SECONDS = 7 * 86_400;

const entry = (action: AuditEntry['action'], interaction: string) =>
  ({ category: 'admin', action, interaction, rule: RULE }) as const;

export const auditedOf = ({ scope, redirect_uris, token_endpoint_auth_method }: AppMetadata) => ({
  scope,
  redirectUris: redirect_uris.join(' '),
  authentication: token_endpoint_auth_method,
});

@ApiTags('Apps')
@Controller('api/apps')
@RequirePolicy(RULE)
@Audited({ category: 'admin', subject: 'App', handlerRecords: true, quietReads: true })
export class AppsController {
  constructor(
    private readonly registry: AppRegistry,
    private readonly apps: Apps,
    private readonly records: Records,
    private readonly audit: AuditTrail,
  ) {}

  @Get()
  @ApiPage(RegisteredApp)
  list(@CurrentCaller() { principal }: Caller, @Query() query: PageQuery) {
    return this.registry.list(principal.tenant, query);
  }

  @Get('gallery')
  @SignedIn()
  @ApiOkResponse({ type: [AppCard] })
  async gallery(@CurrentCaller() { principal }: Caller): Promise<AppCard[]> {
    return (await this.apps.launchable(principal.tenant)).map(cardOf);
  }

  @Post()
  @ApiBody({ type: AppRegistration })
  @ApiCreatedResponse({ type: RegisteredApp })
  async create(@CurrentCaller() caller: Caller, @Body() body: object) {
    const metadata = await this.registry.check(body);
    return this.audit.change(
      caller,
      { ...entry('C', 'app-create'), details: auditedOf(metadata) },
      () => this.registry.create(caller.principal.tenant, metadata),
      ({ client_id }) => ({ resources: [`App/${client_id}`] }),
    );
  }

  @Post('registration-tokens')
  @ApiCreatedResponse({ type: RegistrationToken })
  async invite(@CurrentCaller() caller: Caller): Promise<RegistrationToken> {
    const [token, seconds] = [newSecret(), REGISTRATION_TOKEN_SECONDS];
    const payload = { tenant: caller.principal.tenant, issuedBy: caller.principal.id };
    await this.audit.change(caller, entry('C', 'app-registration-token'), () =>
      this.records.put('RegistrationToken', token, { payload, seconds }),
    );
    return { token, expiresAt: inSeconds(seconds).toISOString() };
  }

  @Delete('registration-tokens')
  @HttpCode(204)
  async revokeInvitations(@CurrentCaller() caller: Caller): Promise<void> {
    await this.audit.change(
      caller,
      entry('D', 'app-registration-token'),
      () => this.records.removeUnused('RegistrationToken', caller.principal.tenant),
      (revoked) => ({ details: { revoked: String(revoked) } }),
    );
  }

  @Get(':id')
  @ApiOkResponse({ type: RegisteredApp })
  async read(@CurrentCaller() { principal }: Caller, @Param('id') id: string) {
    return describeApp(await this.registry.get(principal.tenant, id));
  }

  @Put(':id')
  @ApiBody({ type: AppRegistration })
  @ApiOkResponse({ type: RegisteredApp })
  async replace(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() body: object) {
    const metadata = await this.registry.check(body);
    const change = { ...entry('U', 'app-update'), details: auditedOf(metadata) };
    return this.change(caller, id, change, (app) => this.registry.replace(app, metadata));
  }

  @Post(':id/rotate-secret')
  @HttpCode(200)
  @ApiOkResponse({ type: RegisteredApp })
  rotateSecret(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.change(caller, id, entry('U', 'app-rotate-secret'), (app) => this.registry.rotateSecret(app));
  }

  @Post(':id/disable')
  @HttpCode(200)
  @ApiOkResponse({ type: RegisteredApp })
  disable(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.change(caller, id, entry('U', 'app-disable'), (app) => this.registry.setDisabled(app, true));
  }

  @Post(':id/enable')
  @HttpCode(200)
  @ApiOkResponse({ type: RegisteredApp })
  enable(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.change(caller, id, entry('U', 'app-enable'), (app) => this.registry.setDisabled(app, false));
  }

  @Delete(':id')
  @HttpCode(204)
  delete(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.change(caller, id, entry('D', 'app-delete'), (app) => this.registry.delete(app));
  }

  private async change<T>(
    caller: Caller,
    id: string,
    what: Omit<AuditEntry, 'outcome'>,
    work: (app: App) => Promise<T>,
  ) {
    const app = await this.registry.get(caller.principal.tenant, id);
    return this.audit.change(caller, { ...what, resources: [`App/${id}`] }, () => work(app));
  }
}
