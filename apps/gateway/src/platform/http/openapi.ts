import type { INestApplication } from '@nestjs/common';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { DocumentBuilder, SwaggerModule, type OpenAPIObject } from '@nestjs/swagger';
import { packageVersion } from '#files';
import { routePatternOf } from './route-pattern.js';

const SWAGGER_POLICY =
  "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";

export function describeApi(app: INestApplication, publicUrl: string): OpenAPIObject {
  const base = new DocumentBuilder()
    .setTitle('Chartgate')
    .setVersion(packageVersion)
    .setDescription(
      'Every error is `{code, message, status, requestId}`. A caller with several tenants names one in `X-Tenant`. ' +
        'The FHIR API describes itself at `/fhir/metadata`.',
    )
    .addServer(publicUrl)
    .addBearerAuth()
    .addSecurityRequirements('bearer')
    .build();
  return SwaggerModule.createDocument(app, base);
}

export function serveOpenApi(app: NestFastifyApplication, publicUrl: string): void {
  app
    .getHttpAdapter()
    .getInstance()
    .addHook('onRequest', (request, reply, done) => {
      if (routePatternOf(request).startsWith('/swagger')) reply.header('content-security-policy', SWAGGER_POLICY);
      done();
    });
  SwaggerModule.setup('swagger', app, () => describeApi(app, publicUrl), {
    jsonDocumentUrl: 'openapi.json',
    raw: ['json'],
    customSiteTitle: 'Chartgate API',
    swaggerOptions: { validatorUrl: null },
  });
}
