import { hash } from 'node:crypto';
import { Controller, Get, Inject, Param, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { DEFAULT_TENANT } from '#access';
import { Public } from '#nest-auth';
import { publicBase } from '../../../core/fhir-client/index.js';
import { Database } from '../../../platform/database/database.js';
import { FHIR_JSON } from '../../../platform/http/send-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { smartUrls } from '../urls.js';
import { SMART_STYLE } from '../web/style.js';
import { brandBundle, type PublishedBrand } from './brand-bundle.js';
import { smartConfiguration } from './smart-configuration.js';

const TENANT = ':tenant(^[a-z0-9][a-z0-9-]*$)';
const STARTED = new Date();

/** Answers for any well-formed alias, so that it tells only of the tenants that have published a brand. */
@ApiExcludeController()
@Controller()
@Public()
export class DiscoveryController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly db: Database,
  ) {}

  @Get(['fhir/.well-known/smart-configuration', `fhir/${TENANT}/.well-known/smart-configuration`])
  configuration(@Param('tenant') tenant?: string) {
    return smartConfiguration(this.settings.http.publicUrl, tenant);
  }

  @Get('oauth/style.json')
  style() {
    return SMART_STYLE;
  }

  @Get(['oauth/brands', `oauth/brands/${TENANT}`])
  async brands(@Res() reply: FastifyReply, @Param('tenant') tenant?: string): Promise<void> {
    const { brands: url } = smartUrls(this.settings.http.publicUrl);
    const body = JSON.stringify(brandBundle(url, await this.published(tenant)));
    const etag = `W/"${hash('sha256', body, 'base64url')}"`;
    reply.headers({ etag, 'cache-control': 'no-cache' });
    if (reply.request.headers['if-none-match'] === etag) reply.status(304).send();
    else reply.type(FHIR_JSON).send(body);
  }

  /** The brand of one base and, for the root base, those of all tenants. A base without one goes by its host name. */
  private async published(tenant?: string): Promise<PublishedBrand[]> {
    const { http, access } = this.settings;
    const only = access.tenancy ? tenant : DEFAULT_TENANT;
    const rows = await this.db
      .selectFrom('smart_brands')
      .selectAll()
      .$if(only !== undefined, (query) => query.where('tenant', '=', only ?? ''))
      .orderBy('tenant')
      .execute();
    const brands = rows.map((row) => ({
      base: publicBase(http.publicUrl, access.tenancy ? row.tenant : tenant),
      brand: row.brand,
      updatedAt: row.updated_at,
    }));
    const base = publicBase(http.publicUrl, tenant);
    const plain = { name: new URL(http.publicUrl).hostname, website: http.publicUrl };
    return brands.some((one) => one.base === base) ? brands : [{ base, brand: plain, updatedAt: STARTED }, ...brands];
  }
}
