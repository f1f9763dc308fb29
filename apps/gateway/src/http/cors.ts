import type { FastifyCorsOptions } from '@fastify/cors';
import { Inject, Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { SETTINGS, type Settings } from '../settings/settings.js';

const COMMON = {
  methods: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
  exposedHeaders: [
    'Content-Disposition',
    'Content-Location',
    'ETag',
    'Last-Modified',
    'Location',
    'Retry-After',
    'WWW-Authenticate',
    'X-Request-Id',
  ],
  maxAge: 600,
  strictPreflight: false,
} satisfies FastifyCorsOptions;

const OPEN_TO_ALL = /^\/fhir(\/[a-z0-9-]+)?\/metadata(\?|$)/;

@Injectable()
export class Cors {
  constructor(@Inject(SETTINGS) private readonly settings: Settings) {}

  optionsFor({ url }: FastifyRequest): Promise<FastifyCorsOptions> {
    return Promise.resolve(
      OPEN_TO_ALL.test(url)
        ? { ...COMMON, origin: '*' }
        : { ...COMMON, origin: this.settings.http.corsOrigins, credentials: true },
    );
  }
}
