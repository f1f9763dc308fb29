import type { FastifyCorsOptions, FastifyCorsOptionsDelegateCallback } from '@fastify/cors';
import { Inject, Injectable } from '@nestjs/common';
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
    'X-Progress',
    'X-Request-Id',
  ],
  maxAge: 600,
  strictPreflight: false,
} satisfies FastifyCorsOptions;

const NOT_CROSS_ORIGIN = { origin: false };

const OPEN_TO_ALL = [
  /^\/fhir(\/[a-z0-9-]+)?\/(metadata|\.well-known\/smart-configuration)\/?(\?|$)/,
  /^\/oauth\/(\.well-known|jwks|brands|style\.json|register)([/?]|$)/,
];
const OPEN_TO_APPS = /^\/(fhir|oauth\/(token|introspect|revoke))([/?]|$)/;

/** The origins of registered apps, which may call FHIR and the token endpoint. SMART provides it. */
export abstract class AppOrigins {
  abstract hasOrigin(origin: string): Promise<boolean>;
}

@Injectable()
export class Cors {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly apps: AppOrigins,
  ) {}

  /** In @fastify/cors's callback form, so that most requests need not wait for a promise. */
  readonly delegator: FastifyCorsOptionsDelegateCallback = ({ method, url, headers: { origin } }, done) => {
    const { corsOrigins } = this.settings.http;
    const firstParty = () => ({ ...COMMON, origin: corsOrigins, credentials: true });
    if (OPEN_TO_ALL.some((pattern) => pattern.test(url))) done(null, { ...COMMON, origin: '*' });
    else if (!origin && method !== 'OPTIONS') done(null, NOT_CROSS_ORIGIN);
    else if (!origin || corsOrigins.includes(origin) || !OPEN_TO_APPS.test(url)) done(null, firstParty());
    else
      this.apps
        .hasOrigin(origin)
        .then((known) => done(null, known ? { ...COMMON, origin: [origin] } : firstParty()), done);
  };
}
