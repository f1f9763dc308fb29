// The least that any gateway with a durable trail can do: it checks nothing, but commits an audit record before it
// answers. Usage, with a gateway's settings: node audited-pass-through.js PORT UPSTREAM-ORIGIN
import 'reflect-metadata';
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { Pool } from 'undici';
import { AuditTrail } from '#gateway/core/audit/audit-trail.js';
import { Metrics } from '#gateway/platform/observability/metrics.js';
import { PAGE_SIZE } from './records.js';

const [port, origin] = process.argv.slice(2);
const pool = new Pool(origin, { connections: 128 });
const general = { databaseUrl: process.env.CHARTGATE_DATABASE_URL, secret: process.env.CHARTGATE_SECRET };
const trail = new AuditTrail({ general, audit: { timeoutSeconds: 5 } }, new Metrics());

const principal = { id: randomUUID(), username: 'bench', clientId: 'bench', roles: ['practitioner'], tenant: 'floor' };
const [READ, PAGE] = [1, PAGE_SIZE].map((length) => ({
  category: 'data',
  action: 'R',
  interaction: 'read',
  outcome: 'allowed',
  rule: 'CanReadPatients',
  patients: ['bench-speed-patient'],
  resources: Array.from({ length }, (_, n) => `Observation/bench-speed-${n}`),
}));

const pick = (headers, ...names) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => names.includes(name)));

createServer(async ({ method, url: path, headers: asked }, response) => {
  const { statusCode, headers, body } = await pool.request({
    method,
    path,
    headers: pick(asked, 'accept', 'accept-encoding', 'cache-control'),
  });
  const bytes = await body.bytes();
  const origin = { requestId: randomUUID(), address: '127.0.0.1', route: 'GET /fhir/*' };
  await trail.record({ principal, origin }, path.includes('?') ? PAGE : READ);
  response.writeHead(statusCode, {
    ...pick(headers, 'content-type', 'content-encoding'),
    'content-length': bytes.length,
  });
  response.end(bytes);
}).listen(Number(port), '127.0.0.1');
