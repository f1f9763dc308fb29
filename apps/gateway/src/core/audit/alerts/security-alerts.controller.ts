import { Controller, Get, Query } from '@nestjs/common';
import { ApiProperty, ApiTags } from '@nestjs/swagger';
import { RequirePolicy } from '#nest-auth';
import { Database } from '../../../platform/database/database.js';
import { ApiPage, offsetOf, pageOf, PageQuery, type Page } from '../../../platform/validation/page.js';
import { CurrentCaller, type Caller } from '../../caller/caller.js';
import { ALERT_KINDS } from '../audit.tables.js';
import { Audited } from '../audited.js';

class SecurityAlert {
  @ApiProperty() id!: string;
  @ApiProperty({ enum: ALERT_KINDS }) kind!: string;
  @ApiProperty() userId!: string;
  @ApiProperty() username!: string;
  @ApiProperty({ type: 'integer', description: 'In the hour before it was raised.' }) count!: number;
  @ApiProperty({ type: 'integer' }) threshold!: number;
  @ApiProperty({ format: 'date-time' }) raisedAt!: string;
  @ApiProperty({ type: String, format: 'date-time', nullable: true, description: 'When the webhook accepted it.' })
  deliveredAt!: string | null;
}

@ApiTags('Audit')
@Controller('api/audit/security-alerts')
@Audited({ category: 'admin', quietReads: true })
export class SecurityAlertsController {
  constructor(private readonly db: Database) {}

  @Get()
  @RequirePolicy('CanViewAuditLogs')
  @ApiPage(SecurityAlert)
  async list(@CurrentCaller() { principal }: Caller, @Query() query: PageQuery): Promise<Page<SecurityAlert>> {
    const own = this.db.selectFrom('security_alerts').where('tenant', '=', principal.tenant);
    const [rows, { total }] = await Promise.all([
      own
        .selectAll()
        .orderBy('raised_at', 'desc')
        .orderBy('id')
        .limit(query.pageSize)
        .offset(offsetOf(query))
        .execute(),
      own.select(({ fn }) => fn.countAll().as('total')).executeTakeFirstOrThrow(),
    ]);
    const alerts = rows.map((row) => ({
      id: row.id,
      kind: row.kind,
      userId: row.actor_id,
      username: row.username,
      count: Number(row.count),
      threshold: Number(row.threshold),
      raisedAt: row.raised_at.toISOString(),
      deliveredAt: row.delivered_at?.toISOString() ?? null,
    }));
    return pageOf(alerts, Number(total), query);
  }
}
