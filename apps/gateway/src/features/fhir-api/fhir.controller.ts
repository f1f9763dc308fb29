import { All, Controller, Get, Inject, Req, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { LRUCache } from 'lru-cache';
import { AllowApps, Public, SignedIn, TenantFrom } from '#nest-auth';
import { Audited } from '../../core/audit/audited.js';
import { callerOf } from '../../core/caller/caller.js';
import { AuthorizedFhirClient, publicBase } from '../../core/fhir-client/index.js';
import {
  readFhirRequest,
  requireJson,
  splitFhirUrl,
  tenantOfFhirRequest,
} from '../../core/fhir-request/read-request.js';
import { ReadsOwnBody } from '../../platform/http/json-input.js';
import { FHIR_JSON } from '../../platform/http/send-error.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';
import { BulkData, isBulkDataPath } from '../exports/index.js';
import { capabilityStatement } from './capability-statement.js';
import { describeFhirRequest } from './describe-request.js';
import { sendFhirResponse } from './send-response.js';

@ApiExcludeController()
@Controller('fhir')
@ReadsOwnBody()
export class FhirController {
  private readonly statements = new LRUCache<string, string>({
    max: 20,
    memoMethod: (base) => JSON.stringify(capabilityStatement(base, this.settings)),
  });

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly client: AuthorizedFhirClient,
    private readonly bulkData: BulkData,
  ) {}

  /** Answers for any well-formed alias, so that it does not tell which tenants exist. */
  @Get(['metadata', ':tenant(^[a-z0-9][a-z0-9-]*$)/metadata'])
  @Public()
  metadata(@Req() request: FastifyRequest, @Res() reply: FastifyReply): void {
    const { alias, query } = splitFhirUrl(request.url);
    requireJson(request, query);
    reply.type(FHIR_JSON).send(this.statements.memo(publicBase(this.settings.http.publicUrl, alias)));
  }

  /** The pipeline decides by resource type and interaction, so the route itself asks only for a token and a tenant. */
  @All(['', '*'])
  @SignedIn()
  @Audited({ category: 'data', describe: describeFhirRequest, handlerRecords: true })
  @AllowApps()
  @TenantFrom(tenantOfFhirRequest)
  async serve(@Req() http: FastifyRequest, @Res() reply: FastifyReply): Promise<void> {
    const caller = callerOf(http);
    const url = splitFhirUrl(http.url);
    const base = publicBase(this.settings.http.publicUrl, tenantOfFhirRequest(http, url));
    if (isBulkDataPath(url.path)) return this.bulkData.serve(caller, http, reply, base);
    const request = await readFhirRequest(http, base, this.settings.fhir, url);
    sendFhirResponse(reply, request, await this.client.execute(caller, request));
  }
}
