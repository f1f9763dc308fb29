import { schemaReader } from '../json-schema.js';
import { fieldKey, literal } from '../shape.js';
import { load } from './checkout.js';

/** A caller never sees the name of a path's parameter. */
const routeKey = (method, path) => `${method.toUpperCase()} ${path.replaceAll(/:\w+|\{\w+}/g, '{}')}`;

function describeOperation({ parameters = [], requestBody, responses }, read) {
  const takes = {};
  for (const { in: place, name, required, schema = {} } of parameters) {
    if (place !== 'path') takes[fieldKey(`${place} ${name}`, required)] = read(schema);
  }
  const bodies = Object.entries(requestBody?.content ?? {});
  for (const [mediaType, { schema = {} }] of bodies) {
    takes[fieldKey(`body ${mediaType}`, requestBody.required && bodies.length === 1)] = read(schema);
  }

  const operation = { $takes: takes };
  for (const [status, { content = {} }] of Object.entries(responses)) {
    const entries = Object.entries(content).map(([mediaType, { schema = {} }]) => [mediaType, read(schema)]);
    operation[`status ${status}`] = Object.fromEntries(entries);
  }
  return operation;
}

/** Every route with who may call it, and with its request and responses where the OpenAPI document has them. */
export async function routes() {
  const { NestFactory } = await load('@nestjs/core');
  const { FastifyAdapter } = await load('@nestjs/platform-fastify');
  const { AppModule } = await load('#gateway/app.module.js');
  const { describeApi } = await load('#gateway/platform/http/openapi.js');
  const { routesOf } = await load('#gateway/core/routes/routes.js');
  const root = AppModule.with({ general: { demo: true } });

  const all = {};
  for (const { method, path, requirement, apps } of routesOf(root)) {
    const route = { needs: literal(requirement.policy ?? requirement.kind) };
    if (apps) route.openToApps = 'true';
    all[routeKey(method, path)] = route;
  }

  const app = await NestFactory.create(root, new FastifyAdapter(), { preview: true, logger: ['error'] });
  const { paths, components } = describeApi(app, 'http://localhost');
  const read = schemaReader(components.schemas);
  for (const [path, operations] of Object.entries(paths)) {
    for (const [method, operation] of Object.entries(operations)) {
      const key = routeKey(method, path);
      all[key] = { ...all[key], ...describeOperation(operation, read) };
    }
  }
  return all;
}
