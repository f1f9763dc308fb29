import { Module } from '@nestjs/common';
import { ExportPlanner } from './api/export-planner.js';
import { ExportsController } from './api/exports.controller.js';
import { BulkData } from './bulk/bulk-data.js';
import { KickOffPlanner } from './bulk/kick-off.js';
import { ExportJobKind } from './engine/export-job-kind.js';
import { ExportDownloads } from './export-downloads.js';
import { ExportFiles } from './export-files.js';
import { ExportJobs } from './export-jobs.js';

@Module({
  controllers: [ExportsController],
  providers: [BulkData, ExportDownloads, ExportFiles, ExportJobs, ExportPlanner, ExportJobKind, KickOffPlanner],
  exports: [BulkData],
})
export class ExportsModule {}
