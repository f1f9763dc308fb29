import { literal, shapeOf } from '../shape.js';

export const METRICS_TOKEN = 'a-token-that-only-the-tests-use-for-metrics';

/** The gateway's own metrics, each with its type and the labels of its samples. */
function describeMetrics({ text }) {
  const metrics = {};
  for (const [, name, type] of text.matchAll(/^# TYPE (chartgate_\w+) (\w+)$/gm)) {
    metrics[name] = { type: literal(type) };
    const labels = new RegExp(`^${name}(?:_count)?\\{(.*)\\}`, 'm').exec(text)?.[1] ?? '';
    for (const [, label] of labels.matchAll(/(\w+)="/g)) metrics[name][`label ${label}`] = 'string';
  }
  return metrics;
}

/** The OpenAPI document describes an error only in words. */
export async function useApiErrors({ send }, { api: { token }, asAnn }) {
  const describe = ({ body }) => ({ ...shapeOf(body), code: literal(body.code) });
  await send('an /api error, with no token', 'api/me', { describe });
  await send('an /api error, without the policy', 'api/users', { token: await asAnn.token(), describe });
  await send('an /api error, for a body that is not valid', 'api/exports', {
    token,
    body: { format: 'ndjson' },
    describe,
  });
}

/** Comes after the other requests, so that the metrics have samples. */
export async function useOperations({ send }, { gateway }) {
  await send('GET /health/live', 'health/live');
  await send('GET /health/ready', 'health/ready');
  await send('GET /metrics', 'metrics', { token: METRICS_TOKEN, describe: describeMetrics });
  await send('GET /metrics, with no token', 'metrics');
  await send('GET /openapi.json', 'openapi.json', { describe: ({ body }) => ({ openapi: typeof body.openapi }) });
  await send('POST /internal/keycloak-events', 'internal/keycloak-events', {
    token: gateway.env.CHARTGATE_LISTENER_SECRET,
    body: { realm: 'fhirhub', userId: 'nobody' },
  });
}
