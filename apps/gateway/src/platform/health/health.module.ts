import { Module } from '@nestjs/common';
import { Drain } from './drain.js';
import { HealthController } from './health.controller.js';
import { Probes } from './probes.js';

@Module({ controllers: [HealthController], providers: [Drain, Probes], exports: [Probes] })
export class HealthModule {}
