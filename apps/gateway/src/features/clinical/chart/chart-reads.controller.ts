import { Controller, Get, Param, Query } from '@nestjs/common';
import { ApiOkResponse, ApiTags } from '@nestjs/swagger';
import { AllowApps, RequirePolicy } from '#nest-auth';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { Charts } from './charts.js';
import { Condition, ConditionsQuery } from './conditions/condition.dto.js';
import { listConditions } from './conditions/conditions.js';
import { LabOrder, LabPanel } from './labs/lab.dto.js';
import { listOrders, listPanels } from './labs/labs.js';
import { Medication, MedicationsQuery } from './medications/medication.dto.js';
import { listMedications } from './medications/medications.js';
import { TimelineEvent, TimelineQuery } from './timeline/timeline.dto.js';
import { listTimeline } from './timeline/timeline.js';
import { VitalChart, VitalSign, VitalsQuery } from './vitals/vital.dto.js';
import { chartVitals, listVitals } from './vitals/vitals.js';

@ApiTags('Chart')
@Controller('api/patients/:id')
@AllowApps()
@Audited({ category: 'data', subject: 'Patient', handlerRecords: true })
export class ChartReadsController {
  constructor(private readonly charts: Charts) {}

  @Get('vitals')
  @RequirePolicy('CanReadVitals')
  @ApiOkResponse({ type: [VitalSign] })
  vitals(@CurrentCaller() caller: Caller, @Param('id') id: string, @Query() { includeOther }: VitalsQuery) {
    return this.charts.read(caller, id, 'Observation', (chart) => listVitals(chart, includeOther));
  }

  @Get('vitals/chart')
  @RequirePolicy('CanReadVitals')
  @ApiOkResponse({ type: [VitalChart] })
  vitalsChart(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.charts.read(caller, id, 'Observation', chartVitals);
  }

  @Get('conditions')
  @RequirePolicy('CanReadConditions')
  @ApiOkResponse({ type: [Condition] })
  conditions(@CurrentCaller() caller: Caller, @Param('id') id: string, @Query() query: ConditionsQuery) {
    return this.charts.read(caller, id, 'Condition', (chart) => listConditions(chart, query.includeResolved));
  }

  @Get('medications')
  @RequirePolicy('CanReadMedications')
  @ApiOkResponse({ type: [Medication] })
  medications(@CurrentCaller() caller: Caller, @Param('id') id: string, @Query() query: MedicationsQuery) {
    return this.charts.read(caller, id, 'MedicationRequest', (chart) =>
      listMedications(chart, query.includeDiscontinued),
    );
  }

  @Get('labs')
  @RequirePolicy('CanReadLabs')
  @ApiOkResponse({ type: [LabPanel] })
  labs(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.charts.read(caller, id, 'Observation', listPanels);
  }

  @Get('labs/orders')
  @RequirePolicy('CanReadLabs')
  @ApiOkResponse({ type: [LabOrder] })
  labOrders(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.charts.read(caller, id, 'ServiceRequest', listOrders);
  }

  @Get('timeline')
  @RequirePolicy('CanReadPatients')
  @ApiOkResponse({ type: [TimelineEvent] })
  timeline(@CurrentCaller() caller: Caller, @Param('id') id: string, @Query() { resourceType }: TimelineQuery) {
    return this.charts.read(caller, id, 'Patient', (chart) => listTimeline(chart, resourceType));
  }
}
