// Fills a scratch database through the gateway's own writer, times searches of it, and drops it.
// Usage: npm run -s bench:audit-lookup [-- RECORDS]. PostgreSQL is the local stack's, or BENCH_POSTGRES_URL.
import 'reflect-metadata';
import { randomUUID } from 'node:crypto';
import { sql } from 'kysely';
import { AuditEvents } from '#gateway/core/audit/audit-events.js';
import { AuditTrail } from '#gateway/core/audit/audit-trail.js';
import { ChainKey } from '#gateway/core/audit/chain-key.js';
import { verifyTrail } from '#gateway/core/audit/verify.js';
import { migrate } from '#gateway/migrations.js';
import { createPool, Database } from '#gateway/platform/database/database.js';
import { Metrics } from '#gateway/platform/observability/metrics.js';
import { readStackInfo } from '#local-stack';

const RECORDS = Number(process.argv[2] ?? 1_000_000);
const [PATIENTS, IN_FLIGHT, SAMPLES, TENANT] = [10_000, 250, 200, 'north'];
const users = Array.from({ length: 100 }, () => randomUUID());

/** One record in ten is of the patient `busy`, and one in ten is a search that gave ten resources of five patients. */
function nthRecord(n) {
  const patient = (offset) => String((Math.floor(n / 10) * 7919 + (n % 10) * 1009 + offset) % PATIENTS);
  const searched = n % 10 === 1;
  const principal = {
    id: users[n % 97],
    username: `user${n % 97}@example.org`,
    clientId: 'fhirhub-frontend',
    roles: ['practitioner', 'nurse', 'front_desk'],
    tenant: TENANT,
  };
  const origin = { requestId: randomUUID(), address: '127.0.0.1', userAgent: 'chartgate-bench', route: 'GET /fhir/*' };
  const entry = {
    category: 'data',
    outcome: n % 1000 === 0 ? 'denied' : 'allowed',
    rule: 'CanReadVitals',
    resourceType: 'Observation',
    ...(searched
      ? { action: 'E', interaction: 'search-type', query: 'Observation?code=8867-4' }
      : { action: 'R', interaction: 'read' }),
    resources: Array.from({ length: searched ? 10 : 1 }, (_, index) => `Observation/${n + index}`),
    patients: n % 10 === 0 ? ['busy'] : (searched ? [0, 1, 2, 3, 4] : [0]).map(patient),
  };
  return [{ principal, origin }, entry];
}

async function timed(work) {
  const start = performance.now();
  const result = await work();
  return { ms: performance.now() - start, result };
}

async function fill(settings) {
  const trail = new AuditTrail(settings, new Metrics());
  let next = 0;
  const keepWriting = async () => {
    while (next < RECORDS) await trail.record(...nthRecord(next++));
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, keepWriting)).finally(() => trail.onApplicationShutdown());
}

async function measure(db) {
  const events = new AuditEvents(db, { http: { publicUrl: 'http://localhost:5197' } });
  const search = (query, after) =>
    events.search(TENANT, [...new URLSearchParams(query)], { count: 50, after, lenient: false });
  let position;
  const cases = {
    'a patient, another each time': (n) => search(`patient=${(n * 37) % PATIENTS}`),
    'the busy patient, first page': () => search('patient=busy'),
    'the busy patient, page after page': async () => {
      const page = await search('patient=busy&_sort=date', position);
      position = page.next;
      return page;
    },
    'the busy patient, with an exact total': () => search('patient=busy&_total=accurate'),
    'the busy patient, denials only': () => search('patient=busy&outcome=4'),
    'two patients': (n) => search(`patient=${n},${n + 500}`),
    'the busy patient or another': (n) => search(`patient=busy,${n}`),
    'a user': (n) => search(`agent=${users[n % 97]}`),
  };
  for (const [name, run] of Object.entries(cases)) {
    const samples = [];
    // A slow case gets fewer samples.
    for (let spent = 0; samples.length < SAMPLES && spent < 10_000; spent += samples.at(-1).ms) {
      samples.push(await timed(() => run(samples.length)));
    }
    const times = samples.map(({ ms }) => ms).sort((a, b) => a - b);
    const at = (share) => times[Math.floor(times.length * share)].toFixed(1);
    console.log(
      `${name}: median ${at(0.5)} ms, p95 ${at(0.95)} ms (${times.length} searches, ${samples[0].result.events.length} events)`,
    );
  }
}

const serverUrl = process.env.BENCH_POSTGRES_URL ?? readStackInfo().postgresUrl;
const [server, name] = [createPool(serverUrl, 1), `bench_audit_${process.pid}`];
const general = { databaseUrl: new URL(`/${name}`, serverUrl).href, databasePoolSize: 2, secret: randomUUID() };
await server.query(`create database ${name}`);
const db = new Database({ general });
try {
  await migrate(db);
  const written = await timed(() => fill({ general, audit: { timeoutSeconds: 120 } }));
  await sql`vacuum analyze`.execute(db);
  const { rows } = await sql`select pg_database_size(current_database()) as bytes`.execute(db);
  console.log(
    `${RECORDS} records: ${Math.round((RECORDS * 1000) / written.ms)} a second, ${Math.round(rows[0].bytes / RECORDS)} bytes each`,
  );
  await measure(db);
  const { ms, result } = await timed(() => verifyTrail(db, new ChainKey(general.secret)));
  console.log(`verify: ${(ms / 1000).toFixed(0)} s, ${result.report.problemCount} problems`);
} finally {
  await db.destroy();
  await server.query(`drop database ${name} with (force)`);
  await server.end();
}
