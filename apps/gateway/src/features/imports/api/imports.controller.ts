import { Readable } from 'node:stream';
import {
  Body,
  Controller,
  Delete,
  Get,
  HttpCode,
  Inject,
  Param,
  ParseIntPipe,
  Post,
  Query,
  Req,
  Res,
  StreamableFile,
} from '@nestjs/common';
import {
  ApiBody,
  ApiConsumes,
  ApiCreatedResponse,
  ApiOkResponse,
  ApiOperation,
  ApiProduces,
  ApiTags,
} from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { RequirePolicy } from '#nest-auth';
import { Audited } from '../../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../../core/caller/caller.js';
import { ReadsOwnBody } from '../../../platform/http/json-input.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { ApiPage, PageQuery } from '../../../platform/validation/page.js';
import { ImportJobs } from '../import-jobs.js';
import { Stager } from '../staging/stager.js';
import { ImportReports } from './import-reports.js';
import { ImportReviews } from './import-reviews.js';
import { CreateImport, ImportIssue, ImportReport, ImportReview, ReviewDecision, UploadQuery } from './import.dtos.js';
import { itemsInFile, itemsInLines } from './uploads.js';

const RawBody = () => ApiBody({ schema: { type: 'string', format: 'binary' } });

@ApiTags('Imports')
@Controller('api/imports')
@RequirePolicy('CanManageUsers')
@Audited({ category: 'admin', subject: 'Import', handlerRecords: true })
export class ImportsController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly jobs: ImportJobs,
    private readonly stager: Stager,
    private readonly reports: ImportReports,
    private readonly reviews: ImportReviews,
  ) {}

  @Get()
  @Audited({ quietReads: true })
  @ApiOkResponse({ type: [ImportReport] })
  async list(@CurrentCaller() caller: Caller) {
    return Array.fromAsync(await this.jobs.list(caller), (job) => this.reports.report(job));
  }

  @Post()
  @ApiCreatedResponse({ type: ImportReport })
  async create(
    @CurrentCaller() caller: Caller,
    @Body() { source, dryRun }: CreateImport,
    @Res({ passthrough: true }) reply: FastifyReply,
  ) {
    const job = await this.jobs.create(caller, source, dryRun);
    reply.header('location', `${this.settings.http.publicUrl}/api/imports/${job.id}`);
    return this.reports.report(job);
  }

  @Get(':id')
  @Audited({ quietReads: true })
  @ApiOkResponse({ type: ImportReport })
  async read(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.reports.report(await this.jobs.find(caller, id));
  }

  @Delete(':id')
  @HttpCode(204)
  async discard(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    await this.jobs.discard(caller, await this.jobs.find(caller, id));
  }

  @Post(':id/records')
  @Audited({ action: 'U', interaction: 'import-upload', handlerRecords: false })
  @HttpCode(204)
  @ReadsOwnBody()
  @RawBody()
  @ApiConsumes('application/x-ndjson')
  @ApiOperation({ summary: 'Adds lines of {file, line} with one of resource (and fullUrl), error or note' })
  async addRecords(@CurrentCaller() caller: Caller, @Param('id') id: string, @Req() request: FastifyRequest) {
    await this.stager.receive(
      (await this.jobs.find(caller, id)).id,
      await itemsInLines(request.raw, this.settings.fhir.maxJsonValues),
    );
  }

  @Post(':id/files')
  @Audited({ action: 'U', interaction: 'import-upload', handlerRecords: false })
  @HttpCode(204)
  @ReadsOwnBody()
  @RawBody()
  @ApiConsumes('application/octet-stream')
  @ApiOperation({
    summary: 'Adds a file as it is: NDJSON, a Bundle, C-CDA, a CSV of patients, or a .gz or .zip of those',
  })
  async addFile(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @Query() query: UploadQuery,
    @Req() request: FastifyRequest,
  ) {
    const { source } = await this.jobs.find(caller, id);
    await this.stager.receive(id, await itemsInFile(request.raw, query, source, this.settings.fhir.maxJsonValues));
  }

  @Post(':id/start')
  @HttpCode(200)
  @ApiOkResponse({ type: ImportReport })
  async start(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.reports.report(await this.jobs.start(caller, await this.jobs.find(caller, id)));
  }

  @Post(':id/rollback')
  @HttpCode(200)
  @ApiOkResponse({ type: ImportReport })
  async rollBack(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.reports.report(await this.jobs.rollBack(caller, await this.jobs.find(caller, id)));
  }

  @Get(':id/issues')
  @ApiPage(ImportIssue)
  async issues(@CurrentCaller() caller: Caller, @Param('id') id: string, @Query() query: PageQuery) {
    return this.reports.issues(caller, await this.jobs.find(caller, id), query);
  }

  @Get(':id/issues.csv')
  @ApiProduces('text/csv')
  async issuesFile(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    const lines = await this.reports.issuesFile(caller, await this.jobs.find(caller, id));
    return new StreamableFile(Readable.from(lines, { objectMode: false }), {
      type: 'text/csv; charset=utf-8',
      disposition: `attachment; filename="${id}-issues.csv"`,
    });
  }

  @Get(':id/reviews')
  @ApiPage(ImportReview)
  async listReviews(@CurrentCaller() caller: Caller, @Param('id') id: string, @Query() query: PageQuery) {
    return this.reviews.list(caller, await this.jobs.find(caller, id), query);
  }

  @Post(':id/reviews/:review')
  @HttpCode(200)
  @ApiOkResponse({ type: ImportReport })
  async decide(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @Param('review', ParseIntPipe) review: number,
    @Body() decision: ReviewDecision,
  ) {
    return this.reports.report(await this.reviews.decide(caller, await this.jobs.find(caller, id), review, decision));
  }
}
