import { Controller, Get, HttpCode, Param, Post, Query } from '@nestjs/common';
import { ApiNoContentResponse, ApiOkResponse, ApiTags } from '@nestjs/swagger';
import { RequirePolicy } from '#nest-auth';
import { Audited } from '../../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../../core/caller/caller.js';
import { ApiPage } from '../../../../platform/validation/page.js';
import { LimitQuery } from '../limit.query.js';
import { Alert, AlertsQuery } from './alert.dto.js';
import { AlertsService } from './alerts.service.js';

@ApiTags('Dashboard')
@Controller('api/dashboard/alerts')
@Audited({ category: 'data', subject: 'Flag', handlerRecords: true })
export class AlertsController {
  constructor(private readonly alerts: AlertsService) {}

  @Get()
  @RequirePolicy('CanViewDashboard')
  @ApiOkResponse({ type: [Alert] })
  open(@CurrentCaller() caller: Caller, @Query() { limit }: LimitQuery) {
    return this.alerts.open(caller, limit);
  }

  @Get('all')
  @RequirePolicy('CanViewDashboard')
  @ApiPage(Alert)
  list(@CurrentCaller() caller: Caller, @Query() query: AlertsQuery) {
    return this.alerts.list(caller, query);
  }

  @Post(':id/acknowledge')
  @RequirePolicy('CanManageAlerts')
  @HttpCode(204)
  @ApiNoContentResponse()
  acknowledge(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.alerts.mark(caller, id, 'acknowledged');
  }

  @Post(':id/resolve')
  @RequirePolicy('CanManageAlerts')
  @HttpCode(204)
  @ApiNoContentResponse()
  resolve(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.alerts.mark(caller, id, 'resolved');
  }
}
