import { Body, Controller, Get, Inject, Param, Post, Put, Query, Res } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { AllowApps, RequirePolicy } from '#nest-auth';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { ApiPage } from '../../../platform/validation/page.js';
import { CreatePatient, PatientListQuery, SummariesQuery, UpdatePatient } from './patient.requests.js';
import { PatientDetail, PatientList, PatientSummary } from './patient.responses.js';
import { PatientsService } from './patients.service.js';

@ApiTags('Patients')
@Controller('api/patients')
@AllowApps()
@Audited({ category: 'data', subject: 'Patient', handlerRecords: true })
export class PatientsController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly patients: PatientsService,
  ) {}

  @Get()
  @RequirePolicy('CanReadPatients')
  @ApiPage(PatientList)
  list(@CurrentCaller() caller: Caller, @Query() query: PatientListQuery) {
    return this.patients.list(caller, query);
  }

  @Get('summaries')
  @RequirePolicy('CanReadPatients')
  @ApiOkResponse({ type: [PatientSummary] })
  summaries(@CurrentCaller() caller: Caller, @Query() { limit }: SummariesQuery) {
    return this.patients.summaries(caller, limit);
  }

  @Get(':id')
  @RequirePolicy('CanReadPatients')
  @ApiOkResponse({ type: PatientDetail })
  detail(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.patients.detail(caller, id);
  }

  @Post()
  @RequirePolicy('CanWritePatients')
  @ApiCreatedResponse({ type: PatientDetail })
  async create(
    @CurrentCaller() caller: Caller,
    @Body() fields: CreatePatient,
    @Res({ passthrough: true }) reply: FastifyReply,
  ) {
    const patient = await this.patients.create(caller, fields);
    reply.header('location', `${this.settings.http.publicUrl}/api/patients/${patient.id}`);
    return patient;
  }

  @Put(':id')
  @RequirePolicy('CanWritePatients')
  @ApiOkResponse({ type: PatientDetail })
  update(@CurrentCaller() caller: Caller, @Param('id') id: string, @Body() fields: UpdatePatient) {
    return this.patients.update(caller, id, fields);
  }
}
