import cluster from 'node:cluster';
import { Controller, Get, Header, Inject, Req } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { Registry } from 'prom-client';
import { Public } from '#nest-auth';
import { requireSharedSecret } from '../http/shared-secret.js';
import { Metrics } from '../observability/metrics.js';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { joinSummedMetrics } from '../workers/summed-metrics.js';

@ApiExcludeController()
@Controller('metrics')
export class MetricsController {
  private readonly figures: () => Promise<string>;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    { registry }: Metrics,
  ) {
    this.figures = cluster.isWorker ? joinSummedMetrics(registry) : () => registry.metrics();
  }

  @Get()
  @Public()
  @Header('content-type', Registry.PROMETHEUS_CONTENT_TYPE)
  read(@Req() request: FastifyRequest): Promise<string> {
    const { metricsToken, metricsTokenAlternates } = this.settings.http;
    requireSharedSecret(request, metricsToken, 'CHARTGATE_METRICS_TOKEN', metricsTokenAlternates);
    return this.figures();
  }
}
