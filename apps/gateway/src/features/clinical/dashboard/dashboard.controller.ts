import { Controller, Get, Query } from '@nestjs/common';
import { ApiOkResponse, ApiTags } from '@nestjs/swagger';
import { RequirePolicy } from '#nest-auth';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { ApiPage } from '../../../platform/validation/page.js';
import { ActivitiesService } from './activities/activities.service.js';
import { ActivitiesQuery, Activity } from './activities/activity.dto.js';
import { Metric, Overview, OverviewQuery } from './figures/figure.dto.js';
import { FiguresService } from './figures/figures.service.js';
import { LimitQuery } from './limit.query.js';

@ApiTags('Dashboard')
@Controller('api/dashboard')
@RequirePolicy('CanViewDashboard')
@Audited({ category: 'data', handlerRecords: true })
export class DashboardController {
  constructor(
    private readonly figures: FiguresService,
    private readonly activities: ActivitiesService,
  ) {}

  @Get('metrics')
  @ApiOkResponse({ type: [Metric] })
  metrics(@CurrentCaller() caller: Caller) {
    return this.figures.metrics(caller);
  }

  @Get('overview')
  @ApiOkResponse({ type: Overview })
  overview(@CurrentCaller() caller: Caller, @Query() query: OverviewQuery) {
    return this.figures.overview(caller, query);
  }

  @Get('activities')
  @ApiOkResponse({ type: [Activity] })
  latestActivities(@CurrentCaller() caller: Caller, @Query() { limit }: LimitQuery) {
    return this.activities.latest(caller, limit);
  }

  @Get('activities/all')
  @ApiPage(Activity)
  allActivities(@CurrentCaller() caller: Caller, @Query() query: ActivitiesQuery) {
    return this.activities.list(caller, query);
  }
}
