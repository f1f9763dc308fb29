import { Controller, Get, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { AllowApps, RequirePolicy } from '#nest-auth';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { ApiPage } from '../../../platform/validation/page.js';
import {
  ConditionRow,
  ConditionRowsQuery,
  MedicationRow,
  MedicationRowsQuery,
  ObservationRow,
  ObservationRowsQuery,
} from './overview.dto.js';
import { OverviewsService } from './overviews.service.js';

@ApiTags('Overviews')
@Controller('api')
@AllowApps()
@RequirePolicy('CanReadClinicalOverviews')
@Audited({ category: 'data', handlerRecords: true })
export class OverviewsController {
  constructor(private readonly overviews: OverviewsService) {}

  @Get('observations')
  @ApiPage(ObservationRow)
  observations(@CurrentCaller() caller: Caller, @Query() query: ObservationRowsQuery) {
    return this.overviews.observations(caller, query);
  }

  @Get('conditions')
  @ApiPage(ConditionRow)
  conditions(@CurrentCaller() caller: Caller, @Query() query: ConditionRowsQuery) {
    return this.overviews.conditions(caller, query);
  }

  @Get('medications')
  @ApiPage(MedicationRow)
  medications(@CurrentCaller() caller: Caller, @Query() query: MedicationRowsQuery) {
    return this.overviews.medications(caller, query);
  }
}
