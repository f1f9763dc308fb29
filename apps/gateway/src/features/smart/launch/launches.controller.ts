import { Body, Controller, Headers, Inject, Post } from '@nestjs/common';
import { ApiBody, ApiCreatedResponse, ApiHeader, ApiProperty, ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { SignedIn } from '#nest-auth';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { publicBase } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { Apps, servesTenant } from '../apps/apps.js';
import { parseFields } from '../fields/app-metadata.js';
import { contextFields } from '../fields/launch-context.js';
import { LaunchHandles } from '../grants/launch-handles.js';
import { UserCharts } from './user-chart.js';

const launchFields = contextFields.extend({ clientId: z.string() });

class LaunchRequest {
  @ApiProperty() clientId!: string;
  @ApiPropertyOptional() patient?: string;
  @ApiPropertyOptional() encounter?: string;
  @ApiPropertyOptional() intent?: string;
  @ApiPropertyOptional({ type: [Object], maxItems: 20 }) fhirContext?: object[];
  @ApiPropertyOptional({ default: true }) needPatientBanner?: boolean;
}

class Launch {
  @ApiProperty({ description: 'Good for one launch, by this user, within ten minutes.' }) launchUrl!: string;
}

@ApiTags('Apps')
@Controller('api/launches')
@Audited({ category: 'auth', interaction: 'smart-launch', handlerRecords: true })
export class LaunchesController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly apps: Apps,
    private readonly charts: UserCharts,
    private readonly handles: LaunchHandles,
    private readonly audit: AuditTrail,
  ) {}

  @Post()
  @SignedIn()
  @ApiHeader({ name: 'x-tenant', required: false, description: 'With it, `iss` is the FHIR base of that tenant.' })
  @ApiBody({ type: LaunchRequest })
  @ApiCreatedResponse({ type: Launch })
  async create(
    @CurrentCaller() caller: Caller,
    @Body() body: object,
    @Headers('x-tenant') named?: string,
  ): Promise<Launch> {
    const { id: userId, tenant } = caller.principal;
    const { clientId, ...given } = parseFields(launchFields, body);
    const app = await this.apps.find(clientId);
    if (!app || !servesTenant(app, tenant)) throw ApiError.notYours('There is no such app, or it is disabled.');
    const { launch_uri, redirect_uris, grant_types } = app.metadata;
    const address = launch_uri ?? redirect_uris[0];
    if (!address || !grant_types.includes('authorization_code'))
      throw new ApiError(400, 'This app is a backend service, which no user can launch.');

    const context = { ...given, patient: (await this.charts.for(caller).open(given)).patient?.id };
    await this.audit.record(caller, {
      category: 'auth',
      action: 'C',
      interaction: 'smart-launch',
      outcome: 'allowed',
      rule: 'SignedIn',
      resources: [`App/${clientId}`],
      patients: context.patient ? [context.patient] : [],
    });
    const url = new URL(address);
    url.searchParams.set('iss', publicBase(this.settings.http.publicUrl, named ? tenant : undefined));
    url.searchParams.set('launch', await this.handles.issue({ userId, clientId, tenant, context }));
    return { launchUrl: url.href };
  }
}
