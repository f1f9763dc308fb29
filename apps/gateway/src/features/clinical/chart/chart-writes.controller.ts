import { Body, Controller, Inject, Param, Post, Res } from '@nestjs/common';
import { ApiCreatedResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { AllowApps, RequirePolicy } from '#nest-auth';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { publicBase } from '../../../core/fhir-client/index.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { Charts } from './charts.js';
import { fromCondition, toCondition } from './conditions/condition-mapping.js';
import { Condition, CreateCondition } from './conditions/condition.dto.js';
import { LabOrder, OrderLabs } from './labs/lab.dto.js';
import { orderLabs } from './labs/labs.js';
import { fromMedication, toMedication } from './medications/medication-mapping.js';
import { CreateMedication, Medication } from './medications/medication.dto.js';
import { RecordVitals, RecordVitalsResult } from './vitals/vital.dto.js';
import { recordVitals } from './vitals/vitals.js';

const Reply = () => Res({ passthrough: true });

@ApiTags('Chart')
@Controller('api/patients/:id')
@AllowApps()
@Audited({ category: 'data', subject: 'Patient', handlerRecords: true })
export class ChartWritesController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly charts: Charts,
  ) {}

  @Post('vitals')
  @RequirePolicy('CanWriteVitals')
  @ApiCreatedResponse({ type: RecordVitalsResult })
  async recordVitals(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @Body() body: RecordVitals,
    @Reply() reply: FastifyReply,
  ) {
    const result = await this.charts.write(caller, id, 'Observation', (fhir, by) => recordVitals(fhir, body, by));
    this.locate(reply, caller, 'Observation', result.vitals[0]);
    return result;
  }

  @Post('conditions')
  @RequirePolicy('CanWriteConditions')
  @ApiCreatedResponse({ type: Condition })
  async addCondition(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @Body() body: CreateCondition,
    @Reply() reply: FastifyReply,
  ) {
    const stored = await this.charts.write(caller, id, 'Condition', (fhir, by) => fhir.create(fromCondition(body, by)));
    this.locate(reply, caller, 'Condition', stored);
    return toCondition(stored);
  }

  @Post('medications')
  @RequirePolicy('CanWriteMedications')
  @ApiCreatedResponse({ type: Medication })
  async prescribe(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @Body() body: CreateMedication,
    @Reply() reply: FastifyReply,
  ) {
    const stored = await this.charts.write(caller, id, 'MedicationRequest', (fhir, by) =>
      fhir.create(fromMedication(body, by)),
    );
    this.locate(reply, caller, 'MedicationRequest', stored);
    return toMedication(stored);
  }

  @Post('labs/orders')
  @RequirePolicy('CanOrderLabs')
  @ApiCreatedResponse({ type: LabOrder })
  async orderLabs(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @Body() body: OrderLabs,
    @Reply() reply: FastifyReply,
  ) {
    const order = await this.charts.write(caller, id, 'ServiceRequest', (fhir, by) => orderLabs(fhir, body, by));
    this.locate(reply, caller, 'ServiceRequest', order);
    return order;
  }

  /** `/api` has no route for one record, so the Location is its FHIR address. */
  private locate(reply: FastifyReply, { principal }: Caller, type: string, { id = '' }: { id?: string } = {}): void {
    reply.header('location', `${publicBase(this.settings.http.publicUrl, principal.tenant)}/${type}/${id}`);
  }
}
