import { Module } from '@nestjs/common';
import { ChartReadsController } from './chart-reads.controller.js';
import { ChartWritesController } from './chart-writes.controller.js';
import { Charts } from './charts.js';

@Module({ controllers: [ChartReadsController, ChartWritesController], providers: [Charts] })
export class ChartModule {}
