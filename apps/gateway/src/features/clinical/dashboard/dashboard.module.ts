import { Module } from '@nestjs/common';
import { HealthModule } from '../../../platform/health/health.module.js';
import { UsersModule } from '../../users/index.js';
import { ActivitiesService } from './activities/activities.service.js';
import { AlertsController } from './alerts/alerts.controller.js';
import { AlertsService } from './alerts/alerts.service.js';
import { DashboardController } from './dashboard.controller.js';
import { FiguresService } from './figures/figures.service.js';
import { SignInFigures } from './figures/sign-in-figures.js';
import { Recorder } from './recording/recorder.js';
import { RequestMeter } from './recording/request-meter.js';
import { TrailCounts } from './recording/trail-counts.js';

@Module({
  imports: [HealthModule, UsersModule],
  controllers: [DashboardController, AlertsController],
  providers: [ActivitiesService, AlertsService, FiguresService, Recorder, RequestMeter, SignInFigures, TrailCounts],
})
export class DashboardModule {}
