import { Module } from '@nestjs/common';
import { OverviewsController } from './overviews.controller.js';
import { OverviewsService } from './overviews.service.js';

@Module({ controllers: [OverviewsController], providers: [OverviewsService] })
export class OverviewsModule {}
