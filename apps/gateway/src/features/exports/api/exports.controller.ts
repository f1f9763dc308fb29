import { Body, Controller, Delete, Get, HttpCode, Inject, Param, Post, Res, StreamableFile } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiProduces, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { RequirePolicy } from '#nest-auth';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { ExportDownloads } from '../export-downloads.js';
import { ExportJobs } from '../export-jobs.js';
import { ExportPlanner } from './export-planner.js';
import { ExportConfig, ExportEstimate, ExportJob, ResourceCount, toExportJob } from './export.dtos.js';

const FILES = {
  ndjson: { type: 'application/x-ndjson', name: 'export.ndjson' },
  json: { type: 'application/json', name: 'export.json' },
  csv: { type: 'application/zip', name: 'export.zip' },
};

@ApiTags('Exports')
@Controller('api/exports')
@RequirePolicy('CanManageExports')
@Audited({ category: 'data', subject: 'Export', handlerRecords: true })
export class ExportsController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly planner: ExportPlanner,
    private readonly jobs: ExportJobs,
    private readonly downloads: ExportDownloads,
  ) {}

  @Get()
  @Audited({ quietReads: true })
  @ApiOkResponse({ type: [ExportJob] })
  async list(@CurrentCaller() caller: Caller) {
    return (await this.jobs.list(caller)).map(toExportJob);
  }

  @Get('resource-counts')
  @ApiOkResponse({ type: [ResourceCount] })
  counts(@CurrentCaller() caller: Caller) {
    return this.planner.counts(caller);
  }

  @Post('estimate')
  @Audited({ action: 'E', interaction: 'export-estimate' })
  @HttpCode(200)
  @ApiOkResponse({ type: ExportEstimate })
  estimate(@CurrentCaller() caller: Caller, @Body() config: ExportConfig) {
    return this.planner.estimate(caller, config);
  }

  @Post()
  @Audited({ interaction: 'export-start' })
  @ApiCreatedResponse({ type: ExportJob })
  async create(
    @CurrentCaller() caller: Caller,
    @Body() config: ExportConfig,
    @Res({ passthrough: true }) reply: FastifyReply,
  ) {
    const job = await this.jobs.create(caller, this.planner.plan(caller, config));
    reply.header('location', `${this.settings.http.publicUrl}/api/exports/${job.id}`);
    return toExportJob(job);
  }

  @Get(':id')
  @Audited({ quietReads: true })
  @ApiOkResponse({ type: ExportJob })
  async read(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return toExportJob(await this.jobs.find(caller, id));
  }

  @Get(':id/download')
  @Audited({ interaction: 'export-download' })
  @ApiProduces(...Object.values(FILES).map(({ type }) => type))
  async download(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    const job = await this.jobs.find(caller, id);
    const { content, bytes } = await this.downloads.open(caller, job);
    const { type, name } = FILES[job.plan.format];
    return new StreamableFile(content, { type, length: bytes, disposition: `attachment; filename="${name}"` });
  }

  @Post(':id/cancel')
  @Audited({ action: 'U', interaction: 'export-cancel' })
  @HttpCode(204)
  async cancel(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    await this.jobs.cancel(caller, await this.jobs.find(caller, id));
  }

  @Post(':id/retry')
  @Audited({ action: 'U', interaction: 'export-retry' })
  @HttpCode(200)
  @ApiOkResponse({ type: ExportJob })
  async retry(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return toExportJob(await this.jobs.retry(caller, await this.jobs.find(caller, id)));
  }

  @Delete(':id')
  @Audited({ interaction: 'export-delete' })
  @HttpCode(204)
  @RequirePolicy('CanDeleteExports')
  async delete(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    await this.jobs.delete(caller, await this.jobs.find(caller, id));
  }
}
