// Times the lists and the dashboard against the FHIR queries that they make, on a running local stack.
// Usage: npm run -s bench:clinical [-- PART-OF-A-ROUTE]. The first run loads a tenant, which later runs reuse.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { availableParallelism, loadavg } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { createPool } from '#gateway/database/database.js';
import {
  connectAdmin,
  DEMO_CLIENT,
  freePort,
  grantRealmRoles,
  passwordGrant,
  readStackInfo,
  REALM,
} from '#local-stack';
import { load, patientId, TENANT } from './load.js';
import { startStopwatch } from './stopwatch.js';

const [WARM_UP, SAMPLES] = [3, 9];
const PATHS = [
  'patients',
  'patients?page=200',
  'observations',
  'observations?page=200',
  'observations?category=laboratory&patientName=Given7',
  'conditions',
  'conditions?pageSize=10&page=200',
  'conditions?query=17',
  'medications',
  ...['vitals', 'labs', 'timeline'].map((part) => `patients/${patientId(7)}/${part}`),
  'dashboard/metrics',
  'dashboard/overview',
  'dashboard/alerts',
  'dashboard/alerts/all',
  'dashboard/activities/all',
].filter((path) => path.includes(process.argv[2] ?? ''));

const stack = readStackInfo();
const cleanUps = [];
const interrupted = new AbortController();

async function createDoctor() {
  const admin = connectAdmin(stack.keycloak);
  const [tenants] = await admin.groups.find({ search: 'tenants', exact: true });
  const group = await admin.groups.createChildGroup({ id: tenants.id }, { name: TENANT });
  cleanUps.push(() => admin.groups.del(group));
  const [username, password] = [`${TENANT}@example.org`, randomUUID()];
  const { id } = await admin.users.create({
    username,
    email: username,
    emailVerified: true,
    enabled: true,
    firstName: 'Bench',
    lastName: 'Mark',
    groups: [`/tenants/${TENANT}`],
    credentials: [{ type: 'password', value: password }],
  });
  cleanUps.push(() => admin.users.del({ id }));
  await grantRealmRoles(admin, id, ['practitioner']);
  return async () =>
    (await passwordGrant(stack.keycloak.url, { realm: REALM, clientId: DEMO_CLIENT, username, password })).access_token;
}

async function serve(fhirUrl) {
  const [postgres, database, port] = [
    createPool(stack.postgresUrl, 1),
    `bench_clinical_${process.pid}`,
    await freePort(),
  ];
  await postgres.query(`create database ${database}`);
  cleanUps.push(() => postgres.query(`drop database ${database} with (force)`).finally(() => postgres.end()));
  const url = `http://localhost:${port}`;
  const env = {
    ...process.env,
    ...stack.env,
    CHARTGATE_PORT: String(port),
    CHARTGATE_PUBLIC_URL: url,
    CHARTGATE_FHIR_URL: fhirUrl,
    CHARTGATE_DATABASE_URL: new URL(`/${database}`, stack.postgresUrl).href,
    CHARTGATE_LOG_LEVEL: 'error',
    CHARTGATE_PROBE_SECONDS: '0',
  };
  const child = spawn(process.execPath, ['bin/chartgate.js', 'serve'], { env, stdio: ['ignore', 2, 2] });
  cleanUps.push(() => child.kill() && once(child, 'exit'));
  while (!(await fetch(`${url}/health/live`).catch(() => undefined))) {
    if (child.exitCode !== null) throw new Error('The gateway stopped');
    await sleep(200);
  }
  return url;
}

async function measure(url, token, stopwatch) {
  const samples = [];
  for (let n = -WARM_UP; n < SAMPLES; n++) {
    stopwatch.take();
    const start = performance.now();
    const response = await fetch(url, { headers: { authorization: `Bearer ${token}` }, signal: interrupted.signal });
    const text = await response.text();
    const ms = performance.now() - start;
    if (!response.ok) throw new Error(`${url} gave ${response.status}: ${text}`);
    const { calls, busyMs } = stopwatch.take();
    if (n >= 0) samples.push({ ms, calls, busyMs, ratio: ms / busyMs });
  }
  const median = (key) => samples.map((sample) => sample[key]).sort((a, b) => a - b)[(SAMPLES - 1) / 2];
  return [median('calls'), median('busyMs').toFixed(0), median('ms').toFixed(0), median('ratio').toFixed(2)];
}

try {
  await load(stack.fhirUrl);
  process.once('SIGINT', () => interrupted.abort());
  const stopwatch = await startStopwatch(stack.fhirUrl);
  cleanUps.push(stopwatch.stop);
  const [signIn, url] = [await createDoctor(), await serve(stopwatch.url)];
  const loadBefore = loadavg()[0];
  console.log('Route | Calls | Upstream, ms | Whole, ms | Ratio');
  for (const path of PATHS)
    console.log([path, ...(await measure(`${url}/api/${path}`, await signIn(), stopwatch))].join(' | '));
  console.log(
    `${availableParallelism()} cores; load ${loadBefore.toFixed(1)} before, ${loadavg()[0].toFixed(1)} after`,
  );
} finally {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
}
