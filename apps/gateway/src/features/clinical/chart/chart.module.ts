import { Module } from '@nestjs/common';
import { ChartReadsController } from './chart-reads.controller.js';
import { ChartWritesController } from './chart-writes.controller.js';
import { Charts } from './charts.js';
import { VitalRangesController } from './vitals/vital-ranges.controller.js';

@Module({ controllers: [ChartReadsController, ChartWritesController, VitalRangesController], providers: [Charts] })
export class ChartModule {}
