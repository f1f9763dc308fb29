import type { FastifyCorsOptions } from '@fastify/cors';
import { Inject, Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { SETTINGS, type Settings } from '../settings/settings.js';
import { Apps } from '../smart/apps/apps.js';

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
    'X-Progress',
    'X-Request-Id',
  ],
  maxAge: 600,
  strictPreflight: false,
} satisfies FastifyCorsOptions;

const OPEN_TO_ALL = [
  /^\/fhir(\/[a-z0-9-]+)?\/(metadata|\.well-known\/smart-configuration)\/?(\?|$)/,
  /^\/oauth\/(\.well-known|jwks|brands|style\.json|register)([/?]|$)/,
];
const OPEN_TO_APPS = /^\/(fhir|oauth\/(token|introspect|revoke))([/?]|$)/;

@Injectable()
export class Cors {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly apps: Apps,
  ) {}

  async optionsFor({ url, headers: { origin } }: FastifyRequest): Promise<FastifyCorsOptions> {
    if (OPEN_TO_ALL.some((pattern) => pattern.test(url))) return { ...COMMON, origin: '*' };
    const { corsOrigins } = this.settings.http;
    if (origin && !corsOrigins.includes(origin) && OPEN_TO_APPS.test(url) && (await this.apps.hasOrigin(origin)))
      return { ...COMMON, origin: [origin] };
    return { ...COMMON, origin: corsOrigins, credentials: true };
  }
}
