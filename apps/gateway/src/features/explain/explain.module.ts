import { Module } from '@nestjs/common';
import { ExplainController } from './explain.controller.js';
import { ExplainService } from './explain.service.js';
import { PoliciesController } from './policies.controller.js';

@Module({ controllers: [ExplainController, PoliciesController], providers: [ExplainService] })
export class ExplainModule {}
