import { Module } from '@nestjs/common';
import { ImportReports } from './api/import-reports.js';
import { ImportReviews } from './api/import-reviews.js';
import { ImportsController } from './api/imports.controller.js';
import { ImportJobKind } from './import-job-kind.js';
import { ImportJobs } from './import-jobs.js';
import { RecordCodec } from './staging/record-codec.js';
import { Stager } from './staging/stager.js';

@Module({
  controllers: [ImportsController],
  providers: [ImportJobs, ImportReports, ImportReviews, ImportJobKind, RecordCodec, Stager],
})
export class ImportsModule {}
