import { Body, Controller, Delete, Get, HttpCode, Put } from '@nestjs/common';
import { ApiBody, ApiOkResponse, ApiProperty, ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { RequirePolicy } from '#nest-auth';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { Database } from '../../../platform/database/database.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { parseFields } from '../fields/app-metadata.js';
import { brandFields, type Brand } from '../fields/brand.js';

const ENTRY = { category: 'admin', rule: 'CanManageUsers' } as const;

class TenantBrand implements Brand {
  @ApiProperty() name!: string;
  @ApiProperty() website!: string;
  @ApiPropertyOptional() logoUrl?: string;
  @ApiPropertyOptional({ type: [String] }) aliases?: string[];
  @ApiPropertyOptional() portalName?: string;
  @ApiPropertyOptional() portalUrl?: string;
  @ApiPropertyOptional() portalDescription?: string;
}

@ApiTags('Apps')
@Controller('api/brand')
@RequirePolicy(ENTRY.rule)
@Audited({ category: 'admin', handlerRecords: true, quietReads: true })
export class BrandController {
  constructor(
    private readonly db: Database,
    private readonly audit: AuditTrail,
  ) {}

  @Get()
  @ApiOkResponse({ type: TenantBrand })
  async read(@CurrentCaller() { principal }: Caller): Promise<Brand> {
    const { brand } = await this.db
      .selectFrom('smart_brands')
      .select('brand')
      .where('tenant', '=', principal.tenant)
      .executeTakeFirstOrThrow(() => new ApiError(404, 'This tenant has not published a brand.'));
    return brand;
  }

  @Put()
  @ApiBody({ type: TenantBrand })
  @ApiOkResponse({ type: TenantBrand })
  async publish(@CurrentCaller() caller: Caller, @Body() body: object): Promise<Brand> {
    const brand = parseFields(brandFields, body);
    const row = { tenant: caller.principal.tenant, brand: JSON.stringify(brand), updated_at: new Date() };
    await this.audit.change(caller, { ...ENTRY, action: 'U', interaction: 'brand-update' }, () =>
      this.db
        .insertInto('smart_brands')
        .values(row)
        .onConflict((conflict) => conflict.column('tenant').doUpdateSet(row))
        .execute(),
    );
    return brand;
  }

  @Delete()
  @HttpCode(204)
  async withdraw(@CurrentCaller() caller: Caller): Promise<void> {
    await this.audit.change(caller, { ...ENTRY, action: 'D', interaction: 'brand-delete' }, () =>
      this.db.deleteFrom('smart_brands').where('tenant', '=', caller.principal.tenant).execute(),
    );
  }
}
