import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { packageVersion } from '#files';

const SWAGGER_POLICY =
  "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";

export function serveOpenApi(app: NestFastifyApplication, publicUrl: string): void {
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

  app
    .getHttpAdapter()
    .getInstance()
    .addHook('onRequest', (request, reply, done) => {
      if (request.routeOptions.url?.startsWith('/swagger')) reply.header('content-security-policy', SWAGGER_POLICY);
      done();
    });
  SwaggerModule.setup('swagger', app, () => SwaggerModule.createDocument(app, base), {
    jsonDocumentUrl: 'openapi.json',
    raw: ['json'],
    customSiteTitle: 'Chartgate API',
    swaggerOptions: { validatorUrl: null },
  });
}
