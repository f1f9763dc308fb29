import { Injectable } from '@nestjs/common';
import { collectDefaultMetrics, Histogram, Registry } from 'prom-client';

/** Labels come from closed sets, such as route patterns: never from a request's own text. */
@Injectable()
export class Metrics {
  readonly registry = new Registry();

  readonly requests = new Histogram({
    name: 'chartgate_http_request_duration_seconds',
    help: 'Time to answer a request',
    labelNames: ['method', 'route', 'status'],
    registers: [this.registry],
  });

  readonly upstream = new Histogram({
    name: 'chartgate_upstream_request_duration_seconds',
    help: 'Time for the FHIR server to answer a call. The status is `none` if it gave no whole reply',
    labelNames: ['method', 'status'],
    registers: [this.registry],
  });

  constructor() {
    collectDefaultMetrics({ register: this.registry });
  }
}
